/**
 * A problem's functions in epigraph form (Boyd and Vandenberghe, 2004, §4.1.3). Each kink gets a
 * variable, which linear rows keep at or above its pieces:
 *
 *     max(a, b) = b + p,   p ≥ 0,   a − b − p ≤ 0
 *     maxᵢ aᵢ = p,         aᵢ − p ≤ 0
 *
 * That has the same minima if overstating a kink lowers neither f nor a violation.
 */
import { concatenated, counting } from "../linalg/lists.ts";
import { rewritten } from "../tape/dependence.ts";
import { evaluate } from "../tape/interpreter.ts";
import { areMonotone, asMaxima, Harm, type Maxima } from "../tape/kinks/maxima.ts";
import { type Node, Stage } from "../tape/node.ts";
import { indicesOf } from "../tape/reads.ts";
import type { Tape } from "../tape/tape.ts";
import { largestMagnitude } from "../linalg/loops.ts";
import { isQuadratic } from "./derivatives/patterns.ts";
import type { Evaluator } from "./evaluator.ts";
import { type Formulation, type Functions, once } from "./formulation.ts";
import { kinksIn } from "./smoothed_functions.ts";

/** The user's variables and rows come first. */
export interface LiftedFunctions extends Functions {
  /** For each added row: the variable p that it holds up. */
  readonly owners: Int32Array;
}

/** The evaluator of the lifted problem, if that is exact, and has a quadratic f and linear rows. */
export function liftedEvaluator(evaluator: Evaluator): Evaluator | undefined {
  const { functions, functions: { limits: { lower, upper } }, parameters } = evaluator;
  const form = maximaIn(functions);
  if (!form) return undefined;
  const ofRows = Uint8Array.from(
    upper,
    (_, j) =>
      (upper[j] < Infinity ? Harm.byRising : 0) | (lower[j] > -Infinity ? Harm.byFalling : 0),
  );
  const harms = [Uint8Array.of(Harm.byRising), ofRows];
  if (!areMonotone(form, harms, [[functions.parameters, parameters]])) return undefined;
  const lifted = evaluator.variant(liftedProblem);
  if (!once(lifted.functions, isQuadratic, () => isQuadratic(lifted))) return undefined;
  lifted.setParameters(parameters, lifted.problem.x0);
  return lifted;
}

/** x, followed by the least p that the rows allow there. */
export function tightSignatures(functions: Functions) {
  const { tape: t, x, parameters } = functions;
  const least = [...maximaIn(functions)!.maxima].map((node) =>
    node.kind === "maximum" ? node : t.map("max", 0, pairOf(t, node.args).rise)
  );
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: { lifted: t.concatenate([x, ...least]) } },
  };
}

function maximaIn(functions: Functions): Maxima | undefined {
  const { tape, objective, constraints } = functions;
  return once(
    functions,
    maximaIn,
    () => asMaxima(tape, [objective, constraints], kinksIn(functions)),
  );
}

/** b and a − b. A side that is constant serves as b, so that p is the value of a relu. */
function pairOf(t: Tape, [first, second]: readonly Node[]): { base: Node; rise: Node } {
  const [a, base] = first.stage < Stage.point ? [second, first] : [first, second];
  return { base, rise: t.sub(a, base) };
}

function liftedProblem(problem: Formulation): Formulation {
  const { functions: original, x0, parameters, bounds } = problem;
  return once(original, liftedProblem, () => {
    const functions = liftedFunctions(original);
    const { size } = functions.x;
    const lower = extended(bounds.lower, size, -Infinity);
    const magnitudes = extended(x0, size, 0);
    const maxima = [...maximaIn(original)!.maxima];
    const { tape: t } = original;
    const spans = maxima.map((node) =>
      node.kind === "maximum" ? node.args[0] : pairOf(t, node.args).rise
    );
    const inputs = [[original.x, x0], [original.parameters, parameters]] as const;
    const atStart = evaluate(t.concatenate(spans), inputs);
    // One kink may be closed at x0 by chance, so those of a vector share the largest magnitude.
    let [at, read] = [x0.length, 0];
    maxima.forEach((node, k) => {
      const largest = largestMagnitude(atStart.subarray(read, read += spans[k].size));
      magnitudes.fill(Number.isFinite(largest) ? largest : 0, at, at + node.size);
      if (node.kind !== "maximum") lower.fill(0, at, at + node.size);
      at += node.size;
    });
    const upper = extended(bounds.upper, size, Infinity);
    return { ...problem, functions, x0: magnitudes, bounds: { lower, upper } };
  });
}

function liftedFunctions(original: Functions): LiftedFunctions {
  const { tape: t, x, parameters, limits } = original;
  const { outputs, maxima } = maximaIn(original)!;
  const z = t.input([...maxima].reduce((size, node) => size + node.size, x.size), Stage.point);
  const rows: Node[] = [];
  const owners: Int32Array[] = [];
  let end = x.size;
  const [objective, own] = rewritten(t, outputs, (node, args) => {
    if (node === x) return t.slice(z, 0, x.size);
    if (!maxima.has(node)) return undefined;
    const p = t.slice(z, end, node.size);
    const places = node.kind === "maximum" ? indicesOf(node.attr) : counting(node.size);
    owners.push(places.map((i) => end + i));
    end += node.size;
    if (node.kind === "maximum") {
      rows.push(t.sub(args[0], t.view(p, node.attr)));
      return p;
    }
    const { base, rise } = pairOf(t, args);
    rows.push(t.sub(rise, p));
    return t.add(base, p);
  });
  const constraints = t.concatenate([own, ...rows]);
  return {
    tape: t,
    x: z,
    parameters,
    objective,
    constraints,
    limits: {
      lower: extended(limits.lower, constraints.size, -Infinity),
      upper: extended(limits.upper, constraints.size, 0),
    },
    firstMatrixRow: constraints.size,
    latestRead: Stage.constant,
    built: new Map(),
    owners: concatenated(owners),
  };
}

function extended(values: Float64Array, length: number, rest: number): Float64Array {
  const all = new Float64Array(length).fill(rest);
  all.set(values);
  return all;
}
