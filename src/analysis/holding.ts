/** Which bounds and rows hold a solution. One that touches it with a zero multiplier holds nothing. */
import type { ActiveSet } from "../ingredients/active_set.ts";
import type { Point } from "../model/point.ts";
import { gapOf } from "../model/ranges.ts";
import type { BoxModel, SmoothModel } from "../model/smooth_model.ts";
import type { Changes } from "../scaling/changes.ts";
import type { FunctionScales } from "../scaling/function_scales.ts";

/** A solution, as the final check has measured it. */
export interface Solution {
  readonly model: SmoothModel;
  readonly point: Point;
  readonly active: ActiveSet;
  readonly changes: Changes;
  readonly scales: FunctionScales;
  readonly tolerance: number;
}

export interface Holding {
  /** The variables that no bound holds. */
  readonly free: readonly number[];
  /** The equalities, and the rows that have a multiplier. */
  readonly rows: readonly number[];
  /** The variables and rows that are at a limit, with no multiplier. */
  readonly touching: { readonly variables: readonly number[]; readonly rows: readonly number[] };
}

/** A multiplier is zero if a change of x or of ∇f by the tolerance would make it so. */
export function holdingAt(
  { region, bounds, limits, tolerances }: BoxModel,
  { point, changes, scales, tolerance }: Solution,
): Holding {
  const [x, c, y] = [point.x.data, point.constraints.data, point.multipliers.data];
  const isOnBound = (i: number) => region.isOnBound(i, x[i]);
  const isPressed = (i: number) =>
    bounds.lower[i] === bounds.upper[i] || Math.abs(point.gradient.data[i]) >
      tolerance * (changes.bends.data[i] + Math.abs(changes.plain.gradient.data[i]));
  const isHeld = (j: number) =>
    limits.lower[j] === limits.upper[j] ||
    Math.abs(y[j]) * scales.rows[j] > tolerance * scales.objective;
  const isAtLimit = (j: number) => gapOf(limits, j, c[j]) <= tolerances.values[j];
  const free = [...x.keys()].filter((i) => !isOnBound(i) || !isPressed(i));
  return {
    free,
    rows: [...y.keys()].filter(isHeld),
    touching: {
      variables: free.filter(isOnBound),
      rows: [...y.keys()].filter((j) => !isHeld(j) && isAtLimit(j)),
    },
  };
}
