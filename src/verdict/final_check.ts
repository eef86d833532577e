/**
 * The test behind `converged`, on the user's own problem. It is a function of the problem, the
 * point and the multipliers: it measures all that it needs, and remembers nothing of the solve.
 */
import { ActiveSet } from "../ingredients/active_set.ts";
import { Noise } from "../ingredients/noise.ts";
import type { Hessian } from "../ingredients/trust_region/hessian.ts";
import type { Vector } from "../linalg/heap.ts";
import { largestMagnitude } from "../linalg/loops.ts";
import { dot, maxAbs } from "../linalg/vectors.ts";
import type { Point, Weights } from "../model/point.ts";
import { CANCELLED, ROUNDING } from "../model/row_tolerances.ts";
import { hasBox, type SmoothModel } from "../model/smooth_model.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import { Changes } from "../scaling/changes.ts";
import type { FunctionScales } from "../scaling/function_scales.ts";
import { RowTerms } from "../scaling/row_terms.ts";

/** Along a flat valley floor, curvature this small may be negative. It hides only rounding. */
const DAMPING = 1e-9;
/** The scaled penalty that holds the active rows where there is no factor, and products must do. */
const SOFT = 100;

/** A point that a method can still improve must meet the tolerance. Another may rest on rounding. */
export type Standard = "tolerance" | "rounding";

export class FinalCheck {
  /** The last point examined, with the multipliers that are reported for it. */
  readonly point: Point;
  /** How f and the rows change there, when each variable changes by its magnitude. */
  readonly changes: Changes;
  readonly active: ActiveSet;
  /** The variables in which the last point that passed is known only as far as rounding allows. */
  unsettled: number[] = [];
  /** What Newton's step from that point would gain. */
  gain = 0;
  readonly terms: RowTerms;
  /** Newton's step from the last point that passed. */
  readonly step: Vector;
  /** Whether the terms of every slope cancel. A programme then needs no more: it is its own model. */
  #isExact = false;
  #noise: Noise | undefined;
  readonly #weights: Weights;
  readonly #residual: Vector;
  readonly #excess: Vector;

  constructor(
    readonly model: SmoothModel,
    readonly hessian: Hessian,
    readonly tolerance: number,
  ) {
    this.point = model.createPoint();
    this.changes = new Changes(model);
    this.active = new ActiveSet(model, hessian);
    this.terms = new RowTerms(model, this.changes);
    this.#weights = model.createWeights();
    this.#residual = model.vector();
    this.#excess = model.vector();
    this.step = model.vector();
  }

  *holds(candidate: Point, standard: Standard): Pausing<boolean> {
    const { model } = this;
    const point = this.examine(candidate);
    this.unsettled = [];
    this.gain = 0;
    this.step.data.fill(0);
    if (!model.isFeasible(point)) return false;
    if (isRestDue()) yield;
    this.measure();
    model.region.residual(this.#residual, point);
    if (maxAbs(this.#residual) === 0) return true;
    if (yield* this.#isStationary(standard)) return true;
    if (standard === "tolerance" || !model.isTaped) return false;
    this.#noise ??= new Noise(model);
    this.#noise.measure(point, this.#weights);
    return yield* this.#isStationary(standard, this.#noise);
  }

  *#isStationary(standard: Standard, noise?: Noise): Pausing<boolean> {
    const { model, point } = this;
    if (!this.#doSlopesBalance(standard, noise)) return false;
    if (this.#isExact && model.m > 0 && model.matrices.isConstant) return true;

    // A small slope can still be far from the bottom of a flat valley. Newton's step tells.
    const isHeld = (j: number) =>
      point.multipliers.data[j] !== 0 || model.limits.lower[j] === model.limits.upper[j];
    this.active.hold(point, isHeld, this.scales, this.hessian.isFactorised ? undefined : SOFT);
    return yield* this.#isStepNegligible(standard, noise);
  }

  /** A copy of a point in which complementarity holds: only a row at its limit has a multiplier. */
  examine(candidate: Point): Point {
    const { model, point, changes } = this;
    point.copyFrom(candidate);
    changes.moveTo(point);
    if (model.m === 0) return point;
    this.terms.measure();
    const { lower, upper } = model.limits;
    const y = this.#weights.multipliers.data;
    const isFlat = maxAbs(changes.plain.gradient) === 0;
    candidate.multipliers.data.forEach((estimate, j) => {
      const c = point.constraints.data[j];
      const room = estimate > 0 ? upper[j] - c : c - lower[j];
      const isSlack = lower[j] < upper[j] && room > model.tolerances.values[j];
      y[j] = isFlat || isSlack ? 0 : estimate;
    });
    model.differentiate(point, this.#weights);
    return point;
  }

  /** Measures `changes` at the point that was examined. */
  measure(): void {
    this.model.magnitudes.fill(this.changes.steps.data, this.point.x.data);
    this.changes.measure();
  }

  get scales(): FunctionScales {
    return { objective: this.changes.objective || 1, rows: this.changes.rows.data.slice() };
  }

  /**
   * Each slope that the region does not resist must be small beside f's own slopes and bends, so
   * that huge multipliers cannot loosen the test. Its `#excess` is what is left after a change of
   * ∇f by the tolerance, and of the other terms by their rounding: its backward error.
   */
  #doSlopesBalance(standard: Standard, measured?: Noise): boolean {
    const { model, point, tolerance, changes, active: { sizes } } = this;
    const box = hasBox(model) && model.region;
    sizes.data.set(changes.steps.data);
    if (box) box.dropBlocked(sizes, point);
    changes.columnNorms(point.multipliers, this.#excess);
    const [r, s, excess] = [this.#residual.data, sizes.data, this.#excess.data];
    const slopes = changes.plain.gradient.data;
    const bends = changes.bends.data;
    const steepest = slopes.reduce((most, slope, i) => Math.max(most, Math.abs(slope) * s[i]), 0);
    const isStalled = standard === "rounding";
    const coarse = isStalled ? Math.sqrt(tolerance) : tolerance;
    // Changes in f that are negligible, and that are rounding. The steepest slope alone is no guide
    // to a stalled solve, since x may have drifted along a direction that nothing determines.
    const negligible = tolerance * steepest +
      coarse * Math.min(steepest, Math.abs(point.objective));
    const rounding = ROUNDING * (isStalled ? Math.max(steepest, changes.objective) : steepest);
    this.#isExact = r.every((left, i) =>
      Math.abs(left) <= CANCELLED.exact * (Math.abs(slopes[i]) + excess[i]) + ROUNDING * bends[i]
    );
    for (let i = 0; i < r.length; i++) {
      if (s[i] === 0) {
        excess[i] = 0;
        continue;
      }
      const ofPulls = Math.min(ROUNDING * excess[i], coarse * steepest / s[i]);
      const noise = rounding / s[i] + ROUNDING * bends[i] + ofPulls +
        (measured?.slopes.data[i] ?? 0);
      if (!(Math.abs(r[i]) <= negligible / s[i] + coarse * bends[i] + noise)) return false;
      const allowance = tolerance * (box ? Math.abs(slopes[i]) : steepest / s[i]) + noise;
      excess[i] = Math.sign(r[i]) * Math.max(0, Math.abs(r[i]) - allowance);
    }
    return true;
  }

  /**
   * The step must be short beside x. It can be so and yet gain much, as for the time of a peak
   * given as a date, so its gain must be small too.
   */
  *#isStepNegligible(standard: Standard, noise?: Noise): Pausing<boolean> {
    const { model, point, hessian, tolerance, step } = this;
    // The excess may have a part along a valley of minima, where the slopes themselves have none.
    const isShort = (yield* this.#isShort(this.#excess, DAMPING)) ||
      !hessian.isFactorised && (yield* this.#isShort(this.#residual, 0));
    if (!hasBox(model) || !isShort && standard === "tolerance") return isShort;

    // With a factor, the step for the whole of the slopes costs little more.
    const slopes = isShort && !hessian.isFactorised ? this.#excess : this.#residual;
    const hasMinimum = slopes === this.#excess || (yield* this.#solve(slopes, 1, DAMPING));
    const fine = tolerance ** 1.5;
    this.gain = -dot(slopes, step) / 2;
    const isSmall = this.gain <= fine * Math.abs(point.objective) ||
      model.magnitudes.isWithin(fine, step.data, point.x.data);
    if (isShort && isSmall) return true;
    if (this.gain <= model.resolutionAt(point) + (noise?.value ?? 0)) {
      return isShort || hasMinimum;
    }
    // At a singular minimum, a stalled method is left with a long step that gains next to nothing.
    const isLevel = hasMinimum && this.gain <= ROUNDING * this.changes.objective;
    if (!isShort && !isLevel || standard === "tolerance") return false;
    if (this.gain > Math.sqrt(fine) * Math.abs(point.objective)) this.#noteUnsettled();
    return true;
  }

  /** Notes the variables that the step would move the most, for their values. */
  #noteUnsettled(): void {
    const { model: { magnitudes }, point: { x }, step } = this;
    const shares = step.data.map((d, i) => Math.abs(d) / magnitudes.ownOf(i, x.data[i]));
    const least = Math.sqrt(this.tolerance) * largestMagnitude(shares);
    this.unsettled = [...shares.keys()].filter((i) => shares[i] >= least);
  }

  *#isShort(gradient: Vector, damping: number): Pausing<boolean> {
    const { model: { magnitudes }, tolerance } = this;
    return (yield* this.#solve(gradient, tolerance, damping)) &&
      magnitudes.relativeLength(this.step.data, this.point.x.data) <= tolerance;
  }

  /** Finds Newton's step for a gradient, and tells whether it is within about `reach` of each magnitude. */
  *#solve(gradient: Vector, reach: number, damping: number): Pausing<boolean> {
    if (maxAbs(gradient) === 0) {
      this.step.data.fill(0);
      return true;
    }
    const radius = reach * Math.sqrt(this.model.n);
    const problem = { gradient, scales: this.active.sizes, radius, accuracy: 1e-3, damping };
    return (yield* this.hessian.solve(problem, this.step)) === "interior";
  }
}
