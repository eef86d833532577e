/** A trial move from a point, and what it gains. */
import type { Vector } from "../linalg/heap.ts";
import { combine, dot, maxAbs } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import { Box } from "../model/region.ts";
import type { Waiting } from "../model/simulation.ts";
import type { SmoothModel } from "../model/smooth_model.ts";

/** The share of |f| that may be rounding. */
const VALUE_NOISE = 1e-12;
/** Below this relative length, rounding inside f can hide a step's gain, however small f is. */
const SHORT_STEP = 1e-6;
/** That rounding is taken to be this share of the terms of f. */
const INNER_NOISE = 1e-10;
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
  readonly #difference: Vector;

  constructor(private readonly model: SmoothModel) {
    this.trial = model.createPoint();
    this.step = model.vector();
    this.#difference = model.vector();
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
    combine(this.#difference, 1, trial.gradient, -1, point.gradient);
    this.slope = Math.min(dot(point.gradient, step), Math.abs(t) * steepness);
    this.curvature = dot(this.#difference, step);
    this.change = this.#estimateChange(point);
    return true;
  }

  accept(point: Point): void {
    point.swap(this.trial);
  }

  /**
   * Near a minimum, f stops showing progress long before its gradient does. The slopes at both
   * ends then measure it (Hager and Zhang, 2005), but never against what the values can tell.
   */
  #estimateChange(point: Point): number {
    const byValues = this.trial.value - point.value;
    const bySlopes = this.slope + this.curvature / 2;
    let noise = VALUE_NOISE * Math.max(Math.abs(point.value), Math.abs(point.objective));
    if (Math.abs(byValues - bySlopes) > 0.1 * Math.abs(bySlopes) + noise) {
      const length = this.model.relativeLength(this.step, point.x);
      const terms = Math.max(
        Math.abs(this.model.firstObjective),
        Math.abs(this.curvature) / length ** 2,
      );
      if (length <= SHORT_STEP) noise += INNER_NOISE * terms;
    }
    return Math.max(byValues - noise, Math.min(byValues + noise, bySlopes));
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
      to[i] = inside === to[i] ? from[i] : inside;
      any = true;
    }
    combine(this.step, 1, this.trial.x, -1, point.x);
    return any;
  }
}
