/** How time and memory grow with size, and over many solves. Each case has a process of its own. */
import process from "node:process";
import { differentiate, minimize, ops, tf } from "../mod.ts";
import { luksanVlcek, type Maker, smoothing } from "./applications.ts";
import { HOCK_SCHITTKOWSKI } from "./hock_schittkowski.ts";

/** The flag --expose-gc provides this. */
declare function gc(): void;

/** Measurements, by name. */
type Figures = Record<string, number>;

const MB = 2 ** 20;
const peak = () => process.resourceUsage().maxRSS * 1024;

function solve(family: (n: number) => Maker, n: number): Figures {
  // A small solve first, so that loading and warming up are not measured.
  minimize(family(1000)());
  const before = peak();
  const { status, iterations, seconds } = minimize(family(n)());
  if (status !== "converged") throw new Error(status);
  return {
    iterations,
    seconds,
    "ms per iteration": 1000 * seconds / iterations,
    "peak MB": peak() / MB,
    "added MB": (peak() - before) / MB,
  };
}

function firstGradient(x: Float64Array, terms: (x: tf.Tensor) => tf.Tensor[]): Figures {
  const before = peak();
  const start = performance.now();
  differentiate((x) => tf.addN(terms(x)), x).gradient(x, x.slice());
  return {
    "seconds to a first gradient": (performance.now() - start) / 1000,
    "added MB": (peak() - before) / MB,
  };
}

function recordScalarOps(count: number): Figures {
  return firstGradient(
    new Float64Array(count / 5).fill(0.5),
    (x) => tf.unstack(x).map((a, i, all) => all.at(i - 1)!.mul(a).sub(i).sin().square().mul(a)),
  );
}

/** Each step reads the last, so there is nothing to roll up. */
function recordRecurrence(count: number): Figures {
  return firstGradient(new Float64Array(count / 4).fill(0.5), (x) => [
    tf.unstack(x).reduce((state, push) => state.sin().mul(0.1).add(state).sub(push)),
  ]);
}

/** The least energy of a chain of stiffening springs, written as a loop and on whole tensors. */
function solveBothWays(n: number): Figures {
  const energy = (stretch: tf.Tensor) => stretch.square().add(1).sqrt().add(stretch.pow(4));
  const secondsFor = (objective: (x: tf.Tensor) => tf.Tensor, n: number) => {
    const { status, seconds } = minimize({ x0: new Float64Array(n), objective });
    if (status !== "converged") throw new Error(status);
    return seconds;
  };
  function inLoop(x: tf.Tensor): tf.Tensor {
    let total = tf.scalar(0);
    let previous: tf.Tensor = total;
    for (const position of tf.unstack(x)) {
      total = total.add(energy(position.sub(previous))).sub(position.div(x.size));
      previous = position;
    }
    return total;
  }
  const whole = (x: tf.Tensor) => energy(ops.diff(x.pad([[1, 0]]))).sum().sub(x.mean());
  for (const objective of [inLoop, whole]) secondsFor(objective, 300);
  return { "seconds in a loop": secondsFor(inLoop, n), "on tensors": secondsFor(whole, n) };
}

function recordSines(count: number): Figures {
  return firstGradient(
    new Float64Array(100).fill(0.5),
    (x) => Array.from({ length: count }, (_, k) => x.mul(1 + k / count).add(k).sin().sum()),
  );
}

function solveMany(count: number): Figures {
  const problems = Object.values(HOCK_SCHITTKOWSKI).map(([, problem]) => problem);
  for (let k = 0; k < count; k++) minimize(problems[k % problems.length]);
  gc();
  const { rss, heapUsed } = process.memoryUsage();
  return {
    "resident MB": rss / MB,
    "live heap MB": heapUsed / MB,
    "tensors": tf.memory().numTensors,
  };
}

const CASES: Record<string, { sizes: number[]; measure(size: number): Figures }> = {
  "box": { sizes: [100_000, 1_000_000], measure: (n) => solve(smoothing, n) },
  "Lukšan–Vlček 5.1": { sizes: [10_000, 100_000], measure: (n) => solve(luksanVlcek, n) },
  "scalar ops": { sizes: [200_000, 1_000_000], measure: recordScalarOps },
  "recurrence": { sizes: [20_000, 200_000], measure: recordRecurrence },
  "springs": { sizes: [1000, 10_000], measure: solveBothWays },
  "vector sines": { sizes: [100, 1000], measure: recordSines },
  "small solves": { sizes: [10_000, 100_000], measure: solveMany },
};

/** Runs this file again, for one case at one size. */
function measureApart(name: string, size: number): Figures {
  const args = ["run", "-A", "--v8-flags=--expose-gc", import.meta.filename!, name, `${size}`];
  const { success, stdout } = new Deno.Command(Deno.execPath(), { args, stderr: "inherit" })
    .outputSync();
  if (!success) Deno.exit(1);
  return JSON.parse(new TextDecoder().decode(stdout));
}

if (Deno.args.length) {
  const [name, size] = Deno.args;
  console.log(JSON.stringify(CASES[name].measure(Number(size))));
} else {
  for (const [name, { sizes }] of Object.entries(CASES)) {
    const [small, large] = sizes.map((size) => measureApart(name, size));
    console.log(`${name}, from ${sizes.join(" to ")}`);
    for (const figure in small) {
      const [from, to] = [small, large].map((run) => Number(run[figure].toPrecision(3)));
      console.log(`  ${figure}: ${from} to ${to}${from ? ` (${(to / from).toFixed(1)}×)` : ""}`);
    }
  }
}
