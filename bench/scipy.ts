/** Whole solves, recording included, beside SciPy's in the same run. It needs python3 with SciPy. */
import { minimize, tf } from "../mod.ts";
import { HOCK_SCHITTKOWSKI } from "../tests/support/hock_schittkowski.ts";
import { APPLICATIONS } from "./applications.ts";

const median = (list) => list.toSorted((a, b) => a - b)[list.length >> 1];
const milliseconds = (seconds) => Number((1000 * seconds).toPrecision(3));

function solve(make) {
  const start = performance.now();
  let result;
  tf.tidy(() => void (result = minimize(make())));
  if (!result.success) throw new Error(result.message);
  return { value: result.value, seconds: (performance.now() - start) / 1000 };
}

/** A row for each problem, with the median of `repeats` solves in a warm process. */
async function compare(problems, repeats) {
  const entries = Object.entries(problems);
  const runs = entries.map(() => []);
  for (let round = 0; round < 2 * repeats; round++) {
    entries.forEach(([, make], k) => runs[k].push(solve(make)));
  }
  const python = new Deno.Command("python3", {
    args: [`${import.meta.dirname}/scipy_peer.py`],
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const asked = entries.map(([name], k) =>
    `${JSON.stringify({ name, value: runs[k][0].value })}\n`
  );
  await new Blob(asked).stream().pipeTo(python.stdin);
  const { success, stdout } = await python.output();
  if (!success) throw new Error("bench/scipy_peer.py failed. Does python3 have SciPy?");

  console.log(
    "\n| Problem | Thalweg (ms) | SciPy (ms) | SciPy's method | SciPy's error | Speed-up |\n| --- | --: | --: | --- | --: | --: |",
  );
  return new TextDecoder().decode(stdout).trim().split("\n").map((line, k) => {
    const { method, seconds: theirs, error } = JSON.parse(line);
    const ours = median(runs[k].slice(repeats).map(({ seconds }) => seconds));
    console.log(
      `| ${entries[k][0]} | ${milliseconds(ours)} | ${milliseconds(theirs)} | ${method} | ${
        error.toExponential(0)
      } | ${(theirs / ours).toFixed(2)} |`,
    );
    return { ours, theirs };
  });
}

const small = await compare(
  Object.fromEntries(
    Object.entries(HOCK_SCHITTKOWSKI).map(([name, [, problem]]) => [name, () => problem]),
  ),
  200,
);
const [ours, theirs] = ["ours", "theirs"].map((side) =>
  milliseconds(median(small.map((row) => row[side])))
);
console.log(
  `Hock–Schittkowski, median: ${ours} ms, SLSQP ${theirs} ms, ratio ${(ours / theirs).toFixed(2)}`,
);

const large = await compare(APPLICATIONS, 3);
const mean = Math.exp(
  large.reduce((sum, { ours, theirs }) => sum + Math.log(theirs / ours), 0) / large.length,
);
console.log(`Applications: ${mean.toFixed(1)} times as fast as SciPy, on the geometric mean`);
