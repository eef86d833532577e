/**
 * The final check on a kink. The smoothed problem must pass the usual one, the true rows must hold,
 * and the smoothing must hide next to nothing. Its slopes are then subgradients that balance.
 */
import type { Gaps } from "../methods/kinks/multipliers.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";

/** Whether what the smoothing hides of f + yᵀc is negligible beside f, or beside its rounding. */
export function areKinksClosed(
  smoothed: SmoothModel,
  point: Point,
  { value }: Gaps,
  tolerance: number,
): boolean {
  if (value <= tolerance * Math.abs(point.objective)) return true;
  return value <= smoothed.resolutionAt(point) / Math.sqrt(tolerance);
}
