/** The multipliers of a lifted model at a warm start, which brings only those of the user's rows. */
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { LiftedFunctions } from "../../model/lifted_functions.ts";
import type { Point } from "../../model/point.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";

/**
 * Gives the added rows multipliers, beside the user's that `model.weights` has. The slope of the
 * Lagrangian in each p is shared evenly among the rows and the bound that hold p up. An outer kink's
 * rows add to that slope, so each round settles one more level of a nest.
 */
export function* shareWeights(model: SmoothModel, point: Point): Waiting {
  const { owners } = model.evaluator.functions as LiftedFunctions;
  const first = model.m - owners.length;
  const holders = new Float64Array(model.n);
  const isTight = Array.from(owners, (p, k) => {
    const tolerance = model.tolerances.values[first + k];
    if (point.x.data[p] - model.bounds.lower[p] <= tolerance) {
      point.x.data[p] = model.bounds.lower[p];
      holders[p]++;
    }
    return point.constraints.data[first + k] >= -tolerance;
  });
  owners.forEach((p, k) => holders[p] += Number(isTight[k]));
  for (let isSettled = false; !isSettled;) {
    yield* model.evaluate(point);
    const y = model.weights.multipliers.data.subarray(first);
    const slopes = point.gradient.data.slice();
    owners.forEach((p, k) => slopes[p] += y[k]);
    isSettled = true;
    owners.forEach((p, k) => {
      if (!isTight[k] || y[k] !== 0 || !(slopes[p] > 0)) return;
      y[k] = slopes[p] / holders[p];
      isSettled = false;
    });
  }
}
