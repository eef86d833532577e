/**
 * Projected L-BFGS steps. Where every pass over the data is dear, one gradient for each step beats
 * Newton's many products, as long as the problem is well conditioned. Newton's method goes on from
 * wherever these steps stop.
 */
import { multiply, norm, scale } from "../../linalg/vectors.ts";
import type { Point } from "../../model/point.ts";
import type { BoxModel, SmoothModel } from "../../model/smooth_model.ts";
import { LineSearch } from "../../ingredients/line_search.ts";
import { Stagnation } from "../../ingredients/stagnation.ts";
import { ancestors, type Node, Stage } from "../../tape/node.ts";
import type { Phase, Steps, Tools, Turn } from "../method.ts";
import type { NewtonSettings } from "../newton/newton.ts";
import { Memory } from "./memory.ts";

/**
 * A pass is dear from this many multiplications, in all and for each variable. With fewer variables
 * than this, a whole Hessian takes only a few passes. Through a factorisation's n³ it costs more.
 */
const DEAR = { work: 1e5, workEach: 100, variables: 30, variablesOfFactor: 4 };
/** The slope must fall tenfold within this many steps. */
const PATIENCE = 20;
/** No step is more than this many times as long as the longest before it. */
const GROWTH = 10;

export function hasDearProducts({ n, isTaped, productWork, evaluator }: SmoothModel): boolean {
  if (!isTaped || productWork < Math.max(DEAR.work, DEAR.workEach * n)) return false;
  return n >= DEAR.variables ||
    n >= DEAR.variablesOfFactor && ancestors([evaluator.functions.objective]).some(isDearFactor);
}

function isDearFactor(node: Node): boolean {
  return node.kind === "routine" && node.stage >= Stage.point &&
    node.attr.isFactorisation === true && node.attr.work >= DEAR.work;
}

/** These steps cannot tell a saddle from a minimum, so only a convex problem ends as `"solved"`. */
export class QuasiNewton implements Phase {
  constructor(
    private readonly tools: Tools<BoxModel>,
    private readonly settings: NewtonSettings & { readonly tolerance: number },
  ) {}

  *run(point: Point, { goal }: Turn): Steps {
    const { tools: { model, scaling }, settings } = this;
    const search = new LineSearch(model, settings);
    const { step, difference } = search.move;
    const memory = new Memory(model);
    const stagnation = new Stagnation(PATIENCE, 0.1);
    const [isFree, metric, direction] = [model.vector(), model.vector(), model.vector()];
    metric.data.set(scaling.first.map((size) => size * size));
    let reach = settings.firstRadius;
    while (!goal.isProven(point)) {
      // Take the gradient of the variables that no bound holds, and see that it is still falling.
      isFree.data.fill(1);
      model.region.dropBlocked(isFree, point);
      multiply(direction, point.gradient, isFree);
      const slope = norm(direction);
      if (slope === 0 || stagnation.observe(slope)) return "slow";

      // Turn it into a step, and stop once that is well within what the final check asks. A proof by
      // convexity may take a step or two more, which is less than that check costs.
      const isFirst = memory.isEmpty;
      if (isFirst) multiply(direction, direction, metric);
      else memory.applyTo(direction, metric);
      multiply(direction, direction, isFree);
      const length = scaling.relativeLength(direction, point.x);
      const isShort = !isFirst && !goal.isProvable && length <= settings.tolerance ** 1.5;
      if (isShort && model.region.optimality(point) <= settings.tolerance) return "slow";
      scale(direction, isFirst || length > reach ? -reach / length : -1, direction);

      // Search along its projection on the box, and learn the curvature of the variables that moved.
      if (!(yield* search.along(point, direction))) return "slow";
      reach = Math.max(reach, GROWTH * scaling.relativeLength(step, point.x));
      multiply(difference, difference, isFree);
      memory.learn(step, difference);
      yield point;
    }
    return "solved";
  }
}
