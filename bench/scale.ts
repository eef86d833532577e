/** How time and memory grow with size, and over many solves. Each case has a process of its own. */
import process from "node:process";
import { differentiate, minimize, tf } from "../mod.ts";
import { HOCK_SCHITTKOWSKI } from "../tests/support/hock_schittkowski.ts";
import { luksanVlcek, smoothing } from "./applications.ts";

const MB = 2 ** 20;
const peak = () => process.resourceUsage().maxRSS * 1024;

function solve(make) {
  minimize(make(1000)());
  return (n) => {
    const before = peak();
    const { status, iterations, seconds } = minimize(make(n)());
    if (status !== "converged") throw new Error(status);
    return {
      iterations,
      seconds,
      "ms per iteration": 1000 * seconds / iterations,
      "peak MB": peak() / MB,
      "added MB": (peak() - before) / MB,
    };
  };
}

const CASES = {
  "box": [[100_000, 1_000_000], () => solve(smoothing)],
  "Lukšan–Vlček 5.1": [[10_000, 100_000], () => solve(luksanVlcek)],
  "scalar ops": [[20_000, 200_000], () => (ops) => {
    const x = new Float64Array(ops / 5).fill(0.5);
    const start = performance.now();
    const terms = (x) =>
      tf.unstack(x).map((a, i, all) => all.at(i - 1).mul(a).sub(i).sin().square().mul(a));
    differentiate((x) => tf.addN(terms(x)), x).gradient(x, x.slice());
    return { "seconds to a first gradient": (performance.now() - start) / 1000 };
  }],
  "small solves": [[10_000, 100_000], () => (count) => {
    const problems = Object.values(HOCK_SCHITTKOWSKI);
    for (let k = 0; k < count; k++) minimize(problems[k % problems.length][1]);
    gc();
    const { rss, heapUsed } = process.memoryUsage();
    return {
      "resident MB": rss / MB,
      "live heap MB": heapUsed / MB,
      "tensors": tf.memory().numTensors,
    };
  }],
};

if (Deno.args.length) console.log(JSON.stringify(CASES[Deno.args[0]][1]()(Number(Deno.args[1]))));
else {
  for (const [name, [sizes]] of Object.entries(CASES)) {
    const [small, large] = sizes.map((size) => {
      const args = [
        "run",
        "--no-check",
        "-A",
        "--v8-flags=--expose-gc",
        import.meta.filename,
        name,
        `${size}`,
      ];
      return JSON.parse(
        new TextDecoder().decode(
          new Deno.Command(Deno.execPath(), { args, stderr: "inherit" }).outputSync().stdout,
        ),
      );
    });
    console.log(`${name}, from ${sizes.join(" to ")}`);
    for (const figure in small) {
      const [from, to] = [small, large].map((run) => Number(run[figure].toPrecision(3)));
      console.log(`  ${figure}: ${from} to ${to}${from ? ` (${(to / from).toFixed(1)}×)` : ""}`);
    }
  }
}
