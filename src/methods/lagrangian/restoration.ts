/** Looks for a feasible point, by minimising the violation alone. */

import { isRestDue, type Pausing } from "../../pausing.ts";
import type { Point } from "../../model/point.ts";
import type { Pause, Waiting } from "../../model/black_box/simulation.ts";
import { hasBox, type SmoothModel } from "../../model/smooth_model.ts";
import type { Capped } from "../method.ts";
import type { NewtonSettings } from "../newton/newton.ts";
import type { SpgSettings } from "../spg.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";
import { innerSolver } from "./inner_solver.ts";
import type { Penalty } from "./penalty.ts";

/** A ρ at which f has no say, even where the constraints have all but lost their slope. */
const VIOLATION_ALONE = 1e40;
/**
 * How far inside its bounds each round keeps x. Slopes often vanish on the bounds, as that of a
 * bar's stress does with its area, and the violation then has a minimum there.
 */
const MARGINS = [1e-1, 1e-2, 1e-4, 1e-6, 1e-8, 0];

/** The parts of the augmented Lagrangian that restoration borrows. */
interface Parts {
  readonly model: SmoothModel;
  readonly hessian: Hessian;
  readonly penalty: Penalty;
  readonly settings: SpgSettings & NewtonSettings;
}

/** Moves to x, with no multipliers and the scales there. False means that x is outside the domain. */
export function* restartAt(
  model: SmoothModel,
  penalty: Penalty,
  point: Point,
  x: Float64Array,
): Waiting<boolean> {
  point.x.data.set(x);
  model.region.step(point.x, point.x, 0, point.x);
  model.weights.multipliers.data.fill(0);
  yield* model.evaluate(point);
  if (isNaN(point.value)) return false;
  penalty.measure(point);
  return true;
}

/** Goes on from a point until it is feasible, or its violation is at a minimum. */
export function* minimiseViolation(
  { model, hessian, penalty, settings }: Parts,
  point: Point,
): Capped {
  penalty.rho = VIOLATION_ALONE;
  penalty.apply();
  yield* model.evaluate(point);
  if (isNaN(point.value)) return "diverged";
  // SPG can take a flat stretch for a minimum, so Newton decides wherever it can run.
  const solve = innerSolver(model, hessian, settings, "newton");
  function* reached(trial: Point): Pausing<boolean> {
    if (isRestDue()) yield;
    return model.isFeasible(trial);
  }
  return yield* solve(point, { reached });
}

/** Each round goes on from the last, on new scales. False means that the violation stopped falling. */
export function* restore(
  parts: Parts,
  point: Point,
  start: Float64Array,
): Generator<Point | Pause, boolean, void> {
  const { model, penalty } = parts;
  const { bounds } = model;
  const x = start.slice();
  let isCut = false;
  let previous = Infinity;
  try {
    for (const margin of MARGINS) {
      if (hasBox(model)) model.region.inset(bounds, margin, model.sizes);
      if (!(yield* restartAt(model, penalty, point, x))) break;
      const ending = yield* minimiseViolation(parts, point);
      if (ending === "diverged" || model.isFeasible(point)) break;
      isCut = ending === "capped";
      x.set(point.x.data);
      const isHeld = hasBox(model) && model.region.touches(point.x);
      if (!isHeld && !(point.violation < 0.99 * previous)) break;
      previous = point.violation;
    }
  } finally {
    if (hasBox(model)) model.region.inset(bounds, 0, model.sizes);
  }
  return isCut || model.isFeasible(point);
}
