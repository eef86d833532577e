/** Looks for a feasible point, by minimising the violation alone. */
import type { Point } from "../../model/point.ts";
import type { Pause, Waiting } from "../../model/simulation.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import { moveInside } from "../../model/limits.ts";
import type { Goal } from "../method.ts";
import type { Hessian } from "../trust_region/hessian.ts";
import { innerSolver } from "./inner_solver.ts";
import type { Penalty } from "./penalty.ts";
import type { Subproblems } from "./subproblems.ts";

/** A ρ at which f has no say, even where the constraints have all but lost their slope. */
const VIOLATION_ALONE = 1e40;
/** How far inside its bounds each round puts x, since slopes often vanish on them. */
const MARGINS = [1e-2, 1e-4, 1e-6, 1e-8, 1e-10];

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

/** Each round goes on from the last, on new scales. False means that the violation stopped falling. */
export function* restore(
  { model, penalty, settings }: Subproblems,
  hessian: Hessian,
  point: Point,
  start: Float64Array,
): Generator<Point | Pause, boolean, void> {
  const { bounds } = model;
  const x = start.slice();
  const goal: Goal = { reached: (p) => model.isFeasible(p) };
  // SPG can take a flat stretch for a minimum, so Newton decides wherever it can run.
  const solve = innerSolver(model, hessian, settings, "newton");
  let isCut = false;
  let previous = Infinity;
  for (const margin of MARGINS) {
    moveInside(x, x, bounds, margin);
    if (!(yield* restartAt(model, penalty, point, x))) break;
    penalty.rho = VIOLATION_ALONE;
    penalty.apply();
    yield* model.evaluate(point);
    if (isNaN(point.value)) break;
    isCut = (yield* solve(point, goal)) === "capped";
    x.set(point.x.data);
    const isInside = x.every((value, i) => value > bounds.lower[i] && value < bounds.upper[i]);
    if (goal.reached(point) || isInside && !(point.violation < 0.99 * previous)) break;
    previous = point.violation;
  }
  return isCut || goal.reached(point);
}
