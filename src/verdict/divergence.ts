/** Notices a solve whose x or f is leaving all bounds. */
import { maxAbs } from "../linalg/vectors.ts";
import { Interrupt } from "../model/budget.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";

/** x has left all bounds at this many times its size at the start, and f at the square of this. */
export const ASTRONOMICAL = 1e20;

/** Far out, an unbounded f still gains from doubling x. One that levels off, as 1/x does, does not. */
export function runaway(gain: number, wholeFall: number): Interrupt {
  return new Interrupt(wholeFall > 0 && gain > 1e-6 * wholeFall ? "unbounded" : "diverged");
}

export class DivergenceTest {
  /** The objective at the last iterate that was not half way out, on a logarithmic scale. */
  #halfWay = NaN;
  /** How much f varies near the start. */
  #scale = NaN;
  /** The count of evaluations when the objective was last −Infinity at a feasible point. */
  #lastInfinite = -Infinity;

  constructor(private readonly model: SmoothModel) {}

  /** Whether the last few trials met −Infinity, as those of log x do at 0. */
  get hasMetMinusInfinity(): boolean {
    return this.model.budget.evaluations.objective - this.#lastInfinite <= 4;
  }

  /** Takes note of any point that has been evaluated. */
  observe(point: Point): void {
    const { model } = this;
    if (point.objective === -Infinity && model.isFeasible(point)) {
      this.#lastInfinite = model.budget.evaluations.objective;
    }
    if (!isNaN(this.#scale) || isNaN(point.value)) return;
    this.#halfWay = point.objective;
    // In the tail of a peak f barely varies, and rises 1e40-fold on the way to its top. Hence the 1.
    this.#scale = point.gradient.data.reduce(
      (most, slope, i) => Math.max(most, Math.abs(slope) * model.magnitudes.of(i, point.x.data[i])),
      Math.max(1, Math.abs(point.objective)),
    );
  }

  /**
   * Interrupts a solve whose iterate has left all bounds. Only the values of f are trusted so far
   * out, since there the slopes are mostly rounding.
   */
  check({ x, objective }: Point): void {
    const { magnitudes, firstObjective } = this.model;
    const fall = firstObjective - objective;
    if (fall > ASTRONOMICAL ** 2 * this.#scale) throw new Interrupt("unbounded");
    const isNear = maxAbs(x) <= Math.sqrt(ASTRONOMICAL);
    const distance = isNear ? 0 : magnitudes.distanceOut(x.data);
    if (distance <= Math.sqrt(ASTRONOMICAL)) this.#halfWay = objective;
    else if (distance > ASTRONOMICAL) throw runaway(this.#halfWay - objective, fall);
  }
}
