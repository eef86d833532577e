/** Puts the variables of a solution exactly on the kinks that they are within the tolerance of. */
import { maxAbs } from "../../linalg/vectors.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { type Functions, once } from "../../model/formulation.ts";
import type { Point } from "../../model/point.ts";
import { hasBox, type SmoothModel } from "../../model/smooth_model.ts";
import { kinksIn } from "../../model/smoothed_functions.ts";
import { pushForward } from "../../tape/forward.ts";
import { cornersOf } from "../../tape/kinks/corners.ts";

function cornersIn(functions: Functions) {
  const { tape, x } = functions;
  return once(functions, cornersIn, () => cornersOf(tape, x, kinksIn(functions)));
}

/** At x = 0 it gives each −β/α. A difference from 0 is never −0. */
function cornerSignatures(functions: Functions) {
  const { tape: t, x, parameters } = functions;
  const { margins } = cornersIn(functions);
  const [slopes] = pushForward(t, [margins], [[x, t.fill(1, x.size)]]);
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: { corners: t.sub(0, t.div(margins, slopes)) } },
  };
}

/**
 * Moves the point only if the rows still hold and f is no higher, and tells whether it did. The point
 * keeps its subgradient and multipliers.
 */
export function* moveToCorners(
  model: SmoothModel,
  point: Point,
  tolerance: number,
): Waiting<boolean> {
  const { evaluator, magnitudes, bounds: { lower, upper } } = model;
  const { variables } = cornersIn(evaluator.functions);
  if (variables.length === 0 || !hasBox(model)) return false;
  const [trial, corners] = [model.createPoint(), model.vector(variables.length)];
  evaluator.program(cornerSignatures, trial.x).point({ x: trial.x, corners });

  // In small units, the whole of x may be within the tolerance of a start of 0.
  for (const most of [Infinity, maxAbs(point.x)]) {
    trial.copyFrom(point);
    let hasMoved = false;
    variables.forEach((i, k) => {
      const [x, corner] = [point.x.data[i], corners.data[k]];
      const isNear = Math.abs(x - corner) <= tolerance * Math.min(most, magnitudes.of(i, x));
      if (!isNear || x === corner || corner < lower[i] || corner > upper[i]) return;
      trial.x.data[i] = corner;
      hasMoved = true;
    });
    if (!hasMoved) return false;
    yield* model.evaluate(trial);
    const rise = trial.objective - point.objective;
    if (!model.isFeasible(trial) || !(rise <= model.resolutionAt(point))) continue;
    trial.gradient.data.set(point.gradient.data);
    trial.multipliers.data.set(point.multipliers.data);
    point.copyFrom(trial);
    return true;
  }
  return false;
}
