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

/**
 * The added rows of a lifted problem hold only within their tolerances, which a large weight can
 * make much of. So the true f must also agree with the lifted one, and the true rows must hold.
 */
export class LiftCheck {
  readonly #point: Point;

  constructor(
    private readonly truth: SmoothModel,
    private readonly lifted: SmoothModel,
    private readonly tolerance: number,
  ) {
    this.#point = truth.createPoint();
  }

  /** The lifted point must just have passed the final check, which measures the rows' tolerances. */
  holds(point: Point): boolean {
    const { truth, lifted } = this;
    this.#point.x.data.set(point.x.data.subarray(0, truth.n));
    const gap = Math.abs(truth.differentiate(this.#point, truth.noWeights) - point.objective);
    truth.tolerances.values.set(lifted.tolerances.values.subarray(0, truth.m));
    return truth.isFeasible(this.#point) &&
      (gap <= this.tolerance * Math.abs(point.objective) || gap <= lifted.resolutionAt(point));
  }
}
