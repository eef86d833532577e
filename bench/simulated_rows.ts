/**
 * Ten Hock–Schittkowski problems with nonlinear constraints, with every function a black box, beside
 * SciPy's COBYQA. It needs SciPy 1.14 or later, in the Python that PYTHON names or else in python3.
 */
import { blackBox, differentiate, minimize, tf } from "../mod.ts";
import { HOCK_SCHITTKOWSKI } from "./hock_schittkowski.ts";
import { median } from "./median.ts";

const NUMBERS = [6, 7, 10, 14, 39, 40, 43, 65, 71, 78];
const TOLERANCE = 1e-6;

/** A line that cobyqa_peer.py prints. */
interface Run {
  value: number;
  violation: number;
  calls: number;
}

/** A function of tensors as one of numbers, in float64. */
function inNumbers(fn: unknown, x0: number[]): (x: Float64Array) => number[] {
  const flat = (x: tf.Tensor) =>
    tf.concat([(fn as (x: tf.Tensor) => tf.Tensor[])(x)].flat().map((part) => part.flatten()));
  const count = tf.tidy(() => flat(tf.tensor(x0)).size);
  const rows = Array.from({ length: count }, (_, k) => differentiate((x) => flat(x).gather(k), x0));
  return (x) => rows.map((row) => row.value(x));
}

function ours(number: number): Run {
  const { x0, bounds, objective, equalities, inequalities, linear } = HOCK_SCHITTKOWSKI[number][1];
  const value = inNumbers(objective, x0);
  const result = minimize({
    x0,
    bounds,
    linear,
    objective: blackBox((x) => value(x)[0]),
    equalities: equalities && blackBox(inNumbers(equalities, x0)),
    inequalities: inequalities && blackBox(inNumbers(inequalities, x0)),
  });
  return {
    value: result.success ? result.value : NaN,
    violation: result.violation,
    calls: result.evaluations.objective,
  };
}

function theirs(): Run[] {
  const args = ["-B", `${import.meta.dirname}/cobyqa_peer.py`, ...NUMBERS.map(String)];
  const { success, stdout } = new Deno.Command(Deno.env.get("PYTHON") || "python3", {
    args,
    stderr: "inherit",
  }).outputSync();
  if (!success) Deno.exit(1);
  return new TextDecoder().decode(stdout).trim().split("\n").map((line) => JSON.parse(line));
}

for (const [name, run] of Object.entries({ Thalweg: () => NUMBERS.map(ours), COBYQA: theirs })) {
  const runs = run();
  const solved = runs.filter(({ value, violation }, k) => {
    const [least] = HOCK_SCHITTKOWSKI[NUMBERS[k]];
    return violation <= TOLERANCE && value - least <= TOLERANCE * Math.max(1, Math.abs(least));
  });
  const calls = runs.map((run) => run.calls);
  console.log(
    `${name}: solved ${solved.length} of ${runs.length}, in a median of ${median(calls)} calls (${
      calls.join(", ")
    })`,
  );
}
