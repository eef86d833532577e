/**
 * Gauss–Newton steps in a trust region, which is Moré's (1978) form of the method of Levenberg and
 * Marquardt. They ignore the residuals' own curvature, which far from the answer only misleads.
 */
import { ACCEPTABLE, nextRadius } from "../../ingredients/radius.ts";
import { Descent } from "../../ingredients/descent.ts";
import { Stagnation } from "../../ingredients/stagnation.ts";
import { lengthOf } from "../../linalg/arrays.ts";
import type { Point } from "../../model/point.ts";
import type { BoxModel, SmoothModel } from "../../model/smooth_model.ts";
import { ColumnScales } from "../../scaling/column_scales.ts";
import type { Phase, Steps, Tools } from "../method.ts";
import { DampedStep } from "./damped_step.ts";

/** The most variables, and the most entries, of a dense Jacobian. */
export const DENSE_FIT = { variables: 200, entries: 2e7 };
/** Undamped steps that do not halve within this many show that the residuals are too large. */
const PATIENCE = 5;

export function hasDenseJacobian({ n, evaluator: { functions } }: SmoothModel): boolean {
  const { residuals } = functions;
  return residuals !== undefined && n <= DENSE_FIT.variables &&
    n * residuals.size <= DENSE_FIT.entries;
}

/** These steps cannot tell a saddle from a minimum, so they always end as `"slow"`, and Newton's follow. */
export class GaussNewton implements Phase {
  constructor(
    private readonly tools: Tools<BoxModel>,
    private readonly settings: { readonly tolerance: number },
  ) {}

  *run(point: Point): Steps {
    const { tools: { model, scaling }, settings: { tolerance } } = this;
    const factor = model.jacobianFactor;
    const damped = new DampedStep(factor, model.vector(2 * model.n * (model.n + 1)));
    const columns = new ColumnScales(model.n);
    const stagnation = new Stagnation(PATIENCE, 0.5);
    const descent = new Descent(model, "second-order");
    const trial = model.createPoint();
    const direction = model.vector();
    let radius = NaN;
    let lastLength = Infinity;
    while (!stagnation.isStagnant) {
      // Factorise the Jacobian of the variables that no bound holds.
      const free = yield* factor.atFreeVariables(point);
      const scales = columns.widenedTo(free, factor.lengths);
      radius ||= lengthOf(
        scales.map((scale, k) => scale * scaling.sizeOf(free[k], point.x.data[free[k]])),
      );

      // Find the step within the radius, and stop if it is negligible.
      const step = damped.compute(scales, radius);
      const length = lengthOf(step.map((value, k) => value * scales[k]));
      const gain = damped.gainOf(step);
      direction.data.fill(0);
      free.forEach((i, k) => direction.data[i] = step[k]);
      const isShort = model.magnitudes.isWithin(tolerance, direction.data, point.x.data);
      if (isNaN(length) || isShort && gain <= tolerance ** 1.5 * point.value) break;

      // Try it, projected on the bounds.
      model.region.step(trial.x, point.x, 1, direction);
      const moved = Float64Array.from(free, (i) => trial.x.data[i] - point.x.data[i]);
      const predicted = damped.gainOf(moved);
      yield* model.evaluate(trial);

      // Where f cannot show the gain, the steps are trusted for as long as they shrink.
      const noise = damped.isUndamped ? model.resolutionAt(point) : 0;
      const isBlind = gain <= noise && trial.value <= point.value + noise;
      if (isBlind && length > lastLength / 2) break;
      const ratio = isBlind ? 1 : predicted > 0 ? (point.value - trial.value) / predicted : 0;
      radius = nextRadius(radius, length, ratio);
      if (!(ratio >= ACCEPTABLE)) {
        if (isShort) break;
        continue;
      }
      if (damped.isUndamped) stagnation.observe(length, trial.value, trial.value / 10);
      else if (descent.hasStopped(trial)) break;
      lastLength = length;
      point.swap(trial);
      yield point;
    }
    return "slow";
  }
}
