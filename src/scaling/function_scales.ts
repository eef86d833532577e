/** How much f and each row change when x changes by its size, so that one ρ can serve all rows. */
import type { Point } from "../model/point.ts";
import { gapOf, type Limits } from "../model/ranges.ts";
import type { Scaling } from "./scaling.ts";

/** A constraint with no slope is scaled by this share of its distance from its limit. */
const GAP_SHARE = 0.1;
/** The most that one measurement changes a row's scale, lest a vanishing slope blow up its penalty. */
const MAX_RESCALING = 100;

export interface FunctionScales {
  readonly objective: number;
  readonly rows: Float64Array;
}

/** The scale of row j, now at `c`, given how much its slope changes it. */
export function rowScale(limits: Limits, j: number, c: number, change: number): number {
  const gap = gapOf(limits, j, c);
  return Math.max(change, gap < Infinity ? GAP_SHARE * gap : 0);
}

/** The scales at a point. A function that does not change there gets 1. */
export function functionScales(scaling: Scaling, point: Point): FunctionScales {
  scaling.measure(point);
  const { model: { limits }, changes: { plain, rows, objective } } = scaling;
  return {
    objective: objective > 0 && objective < Infinity ? objective : 1,
    rows: plain.constraints.data.map((c, j) => rowScale(limits, j, c, rows.data[j]) || 1),
  };
}

/** The `later` scales, but with no row's far from the `earlier`. */
export function eased(earlier: FunctionScales, later: FunctionScales): FunctionScales {
  const rows = earlier.rows.map((before, j) =>
    Math.max(before / MAX_RESCALING, Math.min(before * MAX_RESCALING, later.rows[j]))
  );
  return { objective: later.objective, rows };
}
