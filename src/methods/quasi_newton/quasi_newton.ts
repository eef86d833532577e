/**
 * Projected L-BFGS steps. Where every pass over the data is dear, one gradient for each step beats
 * Newton's many products, as long as the problem is well conditioned. Newton's method goes on from
 * wherever these steps stop.
 */
import { multiply, norm, scale } from "../../linalg/vectors.ts";
import type { Point } from "../../model/point.ts";
import type { BoxModel, SmoothModel } from "../../model/smooth_model.ts";
import { LineSearch } from "../../ingredients/line_search.ts";
import type { Iterations } from "../method.ts";
import type { NewtonSettings } from "../newton/newton.ts";
import { Memory } from "./memory.ts";

/**
 * A pass is dear from this many multiplications, in all and for each variable. With fewer variables
 * than this, a whole Hessian takes only a few passes.
 */
const DEAR = { work: 1e5, workEach: 100, variables: 30 };
/** The slope must fall by this factor in this many steps. */
const PACE = { factor: 10, steps: 20 };
/** No step is more than this many times as long as the longest before it. */
const GROWTH = 10;
/** The steps shrink to this share of the tolerance, so that the final check passes at its first try. */
const MARGIN = 1e-2;

export function hasDearProducts({ n, isTaped, productWork }: SmoothModel): boolean {
  return isTaped && n >= DEAR.variables && productWork >= Math.max(DEAR.work, DEAR.workEach * n);
}

/** `"stalled"` means only that these steps have done what they can. */
export function* quasiNewton(
  model: BoxModel,
  point: Point,
  isDone: (point: Point) => boolean,
  settings: NewtonSettings & { readonly tolerance: number },
): Iterations {
  const { sizes, region } = model;
  const search = new LineSearch(model, settings);
  const { step, difference } = search.move;
  const memory = new Memory(model);
  const [isFree, metric, direction] = [model.vector(), model.vector(), model.vector()];
  metric.data.set(sizes.typical.map((size) => size * size));
  let reach = settings.firstRadius;
  let landmark = { slope: Infinity, count: 0 };
  for (let count = 0; !isDone(point); count++) {
    // Take the gradient of the variables that no bound holds, and see that it is still falling.
    model.sizesAt(direction, point.x);
    isFree.data.fill(1);
    region.dropBlocked(isFree, point, direction);
    multiply(direction, point.gradient, isFree);
    const slope = norm(direction);
    if (slope * PACE.factor <= landmark.slope) landmark = { slope, count };
    if (slope === 0 || count - landmark.count >= PACE.steps) return "stalled";

    // Turn it into a step, and stop once that is negligible.
    const isFirst = memory.isEmpty;
    if (isFirst) multiply(direction, direction, metric);
    else memory.applyTo(direction, metric);
    multiply(direction, direction, isFree);
    const length = sizes.relativeLength(direction.data, point.x.data);
    const isShort = !isFirst && length <= MARGIN * settings.tolerance;
    if (isShort && region.optimality(point) <= settings.tolerance) return "stalled";
    scale(direction, isFirst || length > reach ? -reach / length : -1, direction);

    // Search along its projection on the box, and learn the curvature of the variables that moved.
    if (!(yield* search.along(point, direction))) return "stalled";
    reach = Math.max(reach, GROWTH * sizes.relativeLength(step.data, point.x.data));
    multiply(difference, difference, isFree);
    memory.learn(step, difference);
    yield point;
  }
  return "converged";
}
