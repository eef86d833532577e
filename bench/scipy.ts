/**
 * Whole solves, recording included, beside SciPy's in the same run. It needs a Python with SciPy:
 * the one that the variable PYTHON names, or else python3.
 */
import { minimize, tf, type Variables } from "../mod.ts";
import { APPLICATIONS, type Maker } from "./applications.ts";
import { DENSE_PROBLEMS, heavyProblems } from "./dense_problems.ts";
import { HOCK_SCHITTKOWSKI } from "./hock_schittkowski.ts";
import { median } from "./median.ts";

interface Run {
  value: number;
  seconds: number;
}

/** A line that scipy_peer.py prints. */
interface PeerRun {
  method: string;
  seconds: number;
  error: number;
}

const PYTHON = Deno.env.get("PYTHON") || "python3";

const milliseconds = (seconds: number) => Number((1000 * seconds).toPrecision(3));

function solve<X extends Variables>(make: Maker<X>): Run {
  return tf.tidy(() => {
    const problem = make();
    const start = performance.now();
    const { success, message, value } = minimize(problem);
    if (!success) throw new Error(message);
    return { value, seconds: (performance.now() - start) / 1000 };
  });
}

/** A row for each problem, with the median of `repeats` solves in a warm process. */
async function compare<X extends Variables>(problems: Record<string, Maker<X>>, repeats: number) {
  const entries = Object.entries(problems);
  const runs: Run[][] = entries.map(() => []);
  for (let round = 0; round < 2 * repeats; round++) {
    entries.forEach(([, make], k) => runs[k].push(solve(make)));
  }
  const python = new Deno.Command(PYTHON, {
    args: [`${import.meta.dirname}/scipy_peer.py`],
    // One core each.
    env: { OPENBLAS_NUM_THREADS: "1" },
    stdin: "piped",
    stdout: "piped",
  }).spawn();
  const asked = entries.map(([name], k) =>
    `${JSON.stringify({ name, value: runs[k][0].value })}\n`
  );
  await new Blob(asked).stream().pipeTo(python.stdin);
  const { success, stdout } = await python.output();
  if (!success) {
    throw new Error(
      `bench/scipy_peer.py failed. If ${PYTHON} lacks SciPy, set PYTHON to one with it.`,
    );
  }

  console.log(
    "\n| Problem | Thalweg (ms) | SciPy (ms) | SciPy's method | SciPy's error | Speed-up |\n| --- | --: | --: | --- | --: | --: |",
  );
  return new TextDecoder().decode(stdout).trim().split("\n").map((line, k) => {
    const { method, seconds: theirs, error }: PeerRun = JSON.parse(line);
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
const ours = milliseconds(median(small.map((row) => row.ours)));
const theirs = milliseconds(median(small.map((row) => row.theirs)));
console.log(
  `Hock–Schittkowski, median: ${ours} ms, SLSQP ${theirs} ms, ratio ${(ours / theirs).toFixed(2)}`,
);

function summarise(title: string, rows: { ours: number; theirs: number }[]): void {
  const speedUps = rows.map(({ ours, theirs }) => theirs / ours);
  const mean = Math.exp(speedUps.reduce((sum, ratio) => sum + Math.log(ratio), 0) / rows.length);
  const brief = (ratio: number) => Number(ratio.toPrecision(2));
  console.log(
    `${title}, speed-up over SciPy: median ${brief(median(speedUps))}, ` +
      `worst ${brief(Math.min(...speedUps))}, geometric mean ${brief(mean)}`,
  );
}

summarise("Applications", await compare({ ...APPLICATIONS, ...DENSE_PROBLEMS }, 5));
summarise("Large dense problems", await compare(heavyProblems(), 3));
