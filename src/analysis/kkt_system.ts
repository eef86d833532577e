/** The KKT system of a solution. Covariances and sensitivities are taken with its active set kept as it is. */
import type { ActiveSet } from "../ingredients/active_set.ts";
import type { Point } from "../model/point.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { FunctionScales } from "../scaling/function_scales.ts";

/** The relative residual to which each system is solved. */
export const ACCURACY = 1e-12;

export interface Holding {
  /** The variables that are on no bound. */
  readonly free: readonly number[];
  /** The equalities, and the rows that have a multiplier. */
  readonly rows: readonly number[];
}

export function holdingAt({ region, limits }: BoxModel, point: Point): Holding {
  const x = point.x.data;
  const y = point.multipliers.data;
  return {
    free: [...x.keys()].filter((i) => !region.isOnBound(i, x[i])),
    rows: [...y.keys()].filter((j) => y[j] !== 0 || limits.lower[j] === limits.upper[j]),
  };
}

/** False means that H is not positive definite on the active set, or is too large to factorise. */
export function factoriseAt(
  model: BoxModel,
  point: Point,
  active: ActiveSet,
  scales: FunctionScales,
): Pausing<boolean> {
  const { free, rows } = holdingAt(model, point);
  const held = new Set(rows);
  active.sizes.data.fill(0);
  for (const i of free) active.sizes.data[i] = model.magnitudes.of(i, point.x.data[i]);
  active.hold(point, (j) => held.has(j), scales);
  return active.factorise();
}
