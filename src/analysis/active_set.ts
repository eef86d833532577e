/** What holds at a solution. Covariances and sensitivities are taken with all of it kept as it is. */
import type { Point } from "../model/point.ts";
import type { BoxModel } from "../model/smooth_model.ts";

export interface ActiveSet {
  /** The variables that are on no bound. */
  readonly free: readonly number[];
  /** The equalities, and the rows that have a multiplier. */
  readonly rows: readonly number[];
}

export function activeSetAt({ region, sizes, limits }: BoxModel, point: Point): ActiveSet {
  const x = point.x.data;
  const y = point.multipliers.data;
  const isHeld = (i: number) =>
    [1, -1].some((way) => region.blocks(i, x[i], way, sizes.of(i, x[i])));
  return {
    free: [...x.keys()].filter((i) => !isHeld(i)),
    rows: [...y.keys()].filter((j) => y[j] !== 0 || limits.lower[j] === limits.upper[j]),
  };
}
