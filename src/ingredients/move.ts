/** A trial move from a point, and what it gains. */
import type { Vector } from "../linalg/heap.ts";
import { combine, dot, maxAbs } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import { Box } from "../model/region.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { SmoothModel } from "../model/smooth_model.ts";

/** A change below this share of a value is rounding, whatever its terms are. */
const SURELY_ROUNDING = 4 * Number.EPSILON;
/** The values and the slopes agree on a change if they are within this share of each other. */
const AGREEMENT = 0.1;
/** Only over a step this short, relative to x, can the slopes tell the change better than the values. */
const SHORT_STEP = 1e-4;
/** The share of its distance that a variable keeps from a bound where f is not finite. */
const KEEP_OFF = 0.01;

export class Move {
  readonly trial: Point;
  /** s = trial.x − x */
  readonly step: Vector;
  /** gᵀs */
  slope = 0;
  /** sᵀ(g⁺ − g) */
  curvature = 0;
  /** f(trial) − f(x), or NaN where the trial is outside the function's domain. */
  change = 0;
  /** g⁺ − g */
  readonly difference: Vector;
  /** How far the values are known to be noise, beyond the rounding that the tape shows. */
  noise = 0;
  #rounding = { evaluation: -1, size: 0 };

  constructor(private readonly model: SmoothModel) {
    this.trial = model.createPoint();
    this.step = model.vector();
    this.difference = model.vector();
  }

  /**
   * Tries P(x + t·d). False means that this is x itself, and nothing was evaluated. `steepness` is
   * a bound on gᵀd from above, where one is known that rounding cannot spoil.
   */
  *try(point: Point, t: number, direction: Vector, steepness = Infinity): Waiting<boolean> {
    const { model, trial, step } = this;
    model.region.step(trial.x, point.x, t, direction);
    combine(step, 1, trial.x, -1, point.x);
    if (!(maxAbs(step) > 0)) return false;
    yield* model.evaluate(trial);
    if (isNaN(trial.value) && this.#keepOffBounds(point)) yield* model.evaluate(trial);
    combine(this.difference, 1, trial.gradient, -1, point.gradient);
    this.slope = Math.min(dot(point.gradient, step), Math.abs(t) * steepness);
    this.curvature = dot(this.difference, step);
    this.change = this.#estimateChange(point);
    return true;
  }

  /** Whether the step changes only the last digit of x. */
  isNegligible({ x }: Point): boolean {
    return this.model.magnitudes.isWithin(SURELY_ROUNDING, this.step.data, x.data);
  }

  accept(point: Point): void {
    point.swap(this.trial);
  }

  /**
   * Near a minimum, f stops showing progress long before its gradient does. The slopes at both
   * ends then measure it (Hager and Zhang, 2005), but never by more than the rounding of the values.
   */
  #estimateChange(point: Point): number {
    const byValues = this.trial.value - point.value;
    const bySlopes = this.slope + this.curvature / 2;
    let noise = Math.max(
      this.noise,
      SURELY_ROUNDING * Math.max(Math.abs(point.value), Math.abs(point.objective)),
      2 * this.model.leastRounding * Math.abs(point.objective),
    );
    const gap = Math.abs(byValues - bySlopes);
    if (gap > AGREEMENT * Math.abs(bySlopes) + noise && this.#mayBeRounding(point, gap)) {
      noise = Math.max(noise, this.#roundingAt(point));
    }
    return Math.max(byValues - noise, Math.min(byValues + noise, bySlopes));
  }

  /** A cheap test that spares most steps the estimate of rounding. */
  #mayBeRounding(point: Point, gap: number): boolean {
    return gap <= SHORT_STEP ** 2 * Math.abs(point.value) ||
      this.model.magnitudes.relativeLength(this.step.data, point.x.data) <= SHORT_STEP;
  }

  /** The rounding in a difference of two values near a point. */
  #roundingAt(point: Point): number {
    const { model } = this;
    if (this.#rounding.evaluation !== point.evaluation) {
      this.#rounding = { evaluation: point.evaluation, size: 2 * model.roundingAt(point) };
    }
    if (model.isTaped) return this.#rounding.size;
    // A black box hides its terms. They are at least what its curvature makes of x's own digits.
    const length = this.step.data.reduce(
      (most, d, i) => Math.max(most, Math.abs(d / point.x.data[i]) || 0),
      0,
    );
    return this.#rounding.size + SURELY_ROUNDING * Math.abs(this.curvature) / length ** 2;
  }

  /** Pulls back the variables that have just reached a bound, as x log x needs at 0. */
  #keepOffBounds(point: Point): boolean {
    const { region } = this.model;
    const from = point.x.data;
    const to = this.trial.x.data;
    if (!(region instanceof Box)) return false;
    let any = false;
    for (let i = 0; i < to.length; i++) {
      if (to[i] === from[i] || to[i] > region.lower.data[i] && to[i] < region.upper.data[i]) {
        continue;
      }
      const inside = to[i] + KEEP_OFF * (from[i] - to[i]);
      to[i] = inside === to[i] ? (from[i] + to[i]) / 2 : inside;
      any = true;
    }
    combine(this.step, 1, this.trial.x, -1, point.x);
    return any;
  }
}
