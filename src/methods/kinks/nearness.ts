/** Watches a method for kinks, so that one which meets none pays next to nothing for them. */
import type { Vector } from "../../linalg/heap.ts";
import { fillIrregular, multiply } from "../../linalg/vectors.ts";
import type { Point } from "../../model/point.ts";
import type { Pause } from "../../model/black_box/simulation.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import { marginSignatures } from "../../model/smoothed_functions.ts";
import type { Ending, Iterations } from "../method.ts";

/** The first look comes after this many evaluations, and each later one after half as many again. */
const FIRST_LOOK = 12;
/** The share of the sizes within which a kink may be what holds a method up, and may be where it ends. */
const NEAR = { moving: 1e-4, ended: 1e-7 };

/** Passes on a method's iterations, until it lingers or ends beside a kink. A `"stationary"` point there may be on a ridge. */
export function* untilKink(
  iterations: Iterations,
  model: SmoothModel,
  point: Point,
): Generator<Point | Pause, Ending | "kink" | "stationary", void> {
  const { evaluations } = model.budget;
  for (let look = FIRST_LOOK;;) {
    const { done, value } = iterations.next();
    if (done && !isOnKink(model, point)) return value;
    if (done) return value === "converged" ? "stationary" : "kink";
    yield value;
    if (value !== point || evaluations.objective < look) continue;
    if (isNearKink(model, point.x, NEAR.moving)) return "kink";
    look = 1.5 * evaluations.objective;
  }
}

export function isOnKink(model: SmoothModel, { x }: Point): boolean {
  return isNearKink(model, x, NEAR.ended);
}

/** Sets `out` to a point of the region about `distance` of the sizes from x. Each phase has a direction. */
export function moveIrregularly(
  model: SmoothModel,
  out: Vector,
  x: Vector,
  distance: number,
  phase: number,
): void {
  const direction = model.vector();
  model.sizesAt(out, x);
  fillIrregular(direction, phase);
  multiply(direction, direction, out);
  model.region.step(out, x, distance, direction);
}

/** Whether a move by `distance` of the sizes, either way, changes the side of a kink or doubles a norm. */
function isNearKink(model: SmoothModel, x: Vector, distance: number): boolean {
  const { outputs } = model.evaluator.signatures(marginSignatures).point;
  function marginsAt(at: Vector) {
    const margins = {
      sides: model.vector(outputs.sides.size),
      norms: model.vector(outputs.norms.size),
    };
    model.evaluator.program(marginSignatures, at).point({ x: at, ...margins });
    return margins;
  }
  const here = marginsAt(x);
  const moved = model.vector();
  return [distance, -distance].some((signed) => {
    moveIrregularly(model, moved, x, signed, 0);
    const { sides, norms } = marginsAt(moved);
    return sides.data.some((side, k) => Math.sign(side) !== Math.sign(here.sides.data[k])) ||
      norms.data.some((norm, k) => norm > 2 * here.norms.data[k]);
  });
}
