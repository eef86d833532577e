/** The test behind `converged`, on the user's own problem. docs/architecture.md says what it asks. */
import type { Vector } from "../linalg/heap.ts";
import { dot, maxAbs, multiply } from "../linalg/vectors.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import type { Point, Weights } from "../model/point.ts";
import { hasBox, type SmoothModel } from "../model/smooth_model.ts";
import type { Hessian } from "../ingredients/trust_region/hessian.ts";
import type { StepKind } from "../ingredients/trust_region/subproblem.ts";

/** The share of a slope's scale that is rounding: while a method moves, and once it cannot. */
const ROUNDING = { moving: 1e-15, stalled: 1e-14 };
/** Once a method has stalled, a slope below this share of the problem's largest counts as zero. */
const NEGLIGIBLE = 1e-16;
/** Rounding excuses no slope above this share of the whole fall in f, per size of its variable. */
const EXCUSABLE = 1e-11;
/** The rounding of the rows' pull counts for at most this many tolerances, since multipliers may be huge. */
const MOST_FROM_ROWS = 100;
/** Along a flat valley floor, curvature this small may be negative. It hides only rounding. */
const DAMPING = 1e-9;

/** A variable counts as at least this share of its typical size. */
const SHRUNK = 1e-3;

/** Newton's method squares the error, so this many more steps give any digits that are to be had. */
const WAITS = 2;

/** At this many times its size, an undetermined x has drifted. */
const DRIFTED = 1e3;

/** Whether the method can still improve the point. */
type MethodState = keyof typeof ROUNDING;

interface Tolerances {
  readonly tolerance: number;
  readonly feasibilityTolerance: number;
}

export class FinalCheck {
  /** The last point examined, with the multipliers that are reported for it. */
  readonly point: Point;
  /** The variables in which the last point that passed is known only as far as rounding allows. */
  unsettled: number[] = [];
  readonly #weights: Weights;
  /** The size of each variable, or 0 for one that a bound holds. */
  readonly #sizes: Vector;
  readonly #residual: Vector;
  readonly #step: Vector;
  readonly #excess: Vector;
  /** After a failure, the test is not worth its cost until the residual is below this. */
  #retryBelow = Infinity;
  /** How many points have failed only because their step was not short. */
  #waits = 0;
  /** The evaluation of the last point that passed. */
  #passed = -1;
  /** Whether `point` is still the examined copy of that one. */
  #isCurrent = false;

  constructor(private model: SmoothModel, private hessian: Hessian, private limits: Tolerances) {
    this.point = model.createPoint();
    this.#weights = model.createWeights();
    this.#sizes = model.vector();
    this.#residual = model.vector();
    this.#step = model.vector();
    this.#excess = model.vector();
  }

  /** A method goes on until the optimality is also small in the user's units, if it can. */
  *reached(point: Point): Pausing<boolean> {
    const { model, limits } = this;
    if (point.evaluation === this.#passed) return true;
    if (!(point.violation <= limits.feasibilityTolerance || model.isFeasible(point))) return false;
    if (!(model.region.optimality(point) <= limits.tolerance)) return false;
    const residual = this.#findResidual(point);
    if (model.m === 0 && residual > this.#retryBelow) return false;
    const waits = this.#waits;
    if (yield* this.#holds(point, "moving")) return true;
    this.#retryBelow = this.#waits > waits ? Infinity : residual / 2;
    return false;
  }

  /** Forgets all earlier points, once the function has changed. */
  forget(): void {
    this.#retryBelow = Infinity;
    this.#passed = -1;
  }

  /** The same test with more room for rounding, for a point that a method cannot improve. */
  *settled(point: Point): Pausing<boolean> {
    return point.evaluation === this.#passed || (yield* this.#holds(point, "stalled"));
  }

  /**
   * Rounding is a poor excuse where the solve has made it itself: by drifting along a direction that
   * nothing determines, or by huge multipliers. There the point must hold in the user's units too.
   */
  isCredible(candidate: Point, { isSingular }: { isSingular: boolean }): boolean {
    const { model: { region, sensitivities, sizes }, limits: { tolerance, feasibilityTolerance } } =
      this;
    const point = this.examine(candidate);
    const hasDrifted = isSingular && sizes.distanceOut(point.x.data) > DRIFTED;
    if (hasDrifted && point.violation > feasibilityTolerance) return false;
    if (!isSingular && maxAbs(point.multipliers) === 0) return true;
    return region.optimality(point) <=
      Math.sqrt(tolerance) * Math.max(1, maxAbs(sensitivities.plain.gradient));
  }

  /** A copy of a point in which complementarity holds: only a row at its limit has a multiplier. */
  examine(candidate: Point): Point {
    const { model, point } = this;
    if (candidate.evaluation === this.#passed && this.#isCurrent) return point;
    this.#isCurrent = false;
    point.copyFrom(candidate);
    if (model.m === 0) return point;
    model.sensitivities.measure(point);
    const { lower, upper } = model.limits;
    const y = this.#weights.multipliers.data;
    const isFlat = maxAbs(model.sensitivities.plain.gradient) === 0;
    candidate.multipliers.data.forEach((estimate, j) => {
      const c = point.constraints.data[j];
      const room = estimate > 0 ? upper[j] - c : c - lower[j];
      y[j] = isFlat || room > model.sizes.tolerances[j] && lower[j] < upper[j] ? 0 : estimate;
    });
    model.differentiate(point, this.#weights);
    candidate.penalties.data.forEach((penalty, j) => {
      point.penalties.data[j] = point.multipliers.data[j] ? penalty : 0;
    });
    return point;
  }

  *#holds(candidate: Point, state: MethodState): Pausing<boolean> {
    const { model } = this;
    const point = this.examine(candidate);
    if (model.m === 0) model.sensitivities.measure(point);
    if (isRestDue()) yield;
    if (!model.isFeasible(point)) return false;
    this.unsettled = [];
    const isExact = this.#findResidual(point) === 0;
    if (!isExact && !(yield* this.#isStationary(state))) return false;
    if (!isExact && !(yield* this.#isValueSettled(state))) return false;
    this.#passed = candidate.evaluation;
    this.#isCurrent = true;
    return true;
  }

  /** Finds the part of the gradient that the region does not resist, and returns its largest element. */
  #findResidual(point: Point): number {
    this.model.sizesAt(this.#sizes, point.x);
    this.model.region.residual(this.#residual, point, this.#sizes);
    return maxAbs(this.#residual);
  }

  /** Each slope is small beside its scale, and the Newton step that removes the slopes is short. */
  *#isStationary(state: MethodState): Pausing<boolean> {
    const { model, point } = this;
    const { tolerance } = this.limits;
    const box = hasBox(model) && model.region;
    const ofRows = state === "stalled" && model.m > 0 ? ROUNDING.stalled * this.#largestPull() : 0;
    const r = this.#residual.data;
    const s = this.#sizes.data;
    const excess = this.#excess.data;
    // The scales are those of f alone, so that huge multipliers cannot loosen the test.
    const slopes = model.sensitivities.plain.gradient.data;
    const bends = model.sensitivities.bends.data;
    let steepest = 0;
    let largest = 0;
    for (let i = 0; i < r.length; i++) {
      largest = Math.max(largest, (Math.abs(slopes[i]) + bends[i]) * s[i]);
      if (box && box.blocks(i, point.x.data[i], -point.gradient.data[i], s[i])) s[i] = 0;
      steepest = Math.max(steepest, Math.abs(slopes[i]) * s[i]);
    }
    const floor = state === "stalled" ? NEGLIGIBLE * largest : 0;
    const excusable = state === "stalled"
      ? tolerance * steepest + EXCUSABLE * this.#fall
      : Infinity;
    let isExcused = true;
    for (let i = 0; i < r.length; i++) {
      excess[i] = 0;
      if (s[i] === 0) continue;
      const scale = steepest / s[i] + bends[i];
      const noise = ROUNDING[state] * scale + floor / s[i] +
        Math.min(ofRows / s[i], MOST_FROM_ROWS * tolerance * scale);
      if (!(Math.abs(r[i]) <= tolerance * scale + noise)) return false;
      const allowance = tolerance * (box ? Math.abs(slopes[i]) : steepest / s[i]) + noise;
      excess[i] = Math.sign(r[i]) * Math.max(0, Math.abs(r[i]) - allowance);
      isExcused &&= Math.abs(r[i]) * s[i] <= excusable;
    }
    // A small slope can still be far from the bottom of a flat valley. The Newton step tells.
    // The excess may have a part along a valley of minima, where the slopes themselves have none.
    if (isExcused && (yield* this.#hasShortStep(this.#excess, DAMPING))) return true;
    if (isExcused && this.hessian.isFactorised) return false;
    return yield* this.#hasShortStep(this.#residual, 0);
  }

  /** The size of the terms of Jᵀy, for each size of a variable. On a fine mesh they dwarf their sum. */
  #largestPull(): number {
    const pulls = this.#excess;
    this.model.sensitivities.columnNorms(this.point.multipliers, pulls);
    multiply(pulls, pulls, this.#sizes);
    return maxAbs(pulls);
  }

  *#hasShortStep(gradient: Vector, damping: number): Pausing<boolean> {
    const { tolerance } = this.limits;
    return (yield* this.#solve(gradient, tolerance, damping)) === "interior" &&
      this.model.sizes.relativeLength(this.#step.data, this.point.x.data) <= tolerance;
  }

  /**
   * A step can be short beside a variable's size and yet gain much, as for the time of a peak given
   * as a date, or a variable far below its start. So the gain of the Newton step must be small too.
   * Where the method has stalled short of that, the variables that would move are noted.
   */
  *#isValueSettled(state: MethodState): Pausing<boolean> {
    const { model, point, hessian } = this;
    if (!hasBox(model)) return true;
    const gradient = hessian.isFactorised ? this.#residual : this.#excess;
    if (hessian.isFactorised) yield* this.#solve(gradient, 1, DAMPING);
    const gain = -dot(gradient, this.#step) / 2;
    const tolerance = state === "stalled"
      ? Math.sqrt(this.limits.tolerance)
      : this.limits.tolerance;
    const shares = this.#step.data.map((d, i) =>
      Math.abs(d) / model.sizes.magnitudeOf(i, point.x.data[i])
    );
    const longest = shares.reduce((a, b) => Math.max(a, b));
    // Along a valley of minima the step is rounding and never gets short, so the wait has an end.
    if (state === "moving" && !this.#isStepShort() && this.#waits++ < WAITS) return false;
    const isSettled = gain <= tolerance ** 1.5 * Math.abs(point.objective) ||
      longest <= tolerance && gain <= (10 * tolerance) ** 2 * this.#fall ||
      gain <= model.resolutionAt(point);
    if (isSettled || state === "moving") return isSettled;
    this.unsettled = [...shares.keys()].filter((i) => shares[i] >= tolerance * longest);
    return true;
  }

  /** A variable that ends far below its start is still owed its own digits, if it is not zero. */
  #isStepShort(): boolean {
    const x = this.point.x.data;
    const { typical } = this.model.sizes;
    const tolerance = 10 * this.limits.tolerance;
    return this.#step.data.every((d, i) =>
      Math.abs(d) <= tolerance * Math.max(Math.abs(x[i]), SHRUNK * typical[i])
    );
  }

  /** How far f has come since the start. */
  get #fall(): number {
    return Math.abs(this.model.firstObjective - this.point.objective);
  }

  /** The Newton step for a gradient, in which no variable moves by much more than `reach` of its size. */
  *#solve(gradient: Vector, reach: number, damping: number): Pausing<StepKind> {
    if (maxAbs(gradient) === 0) {
      this.#step.data.fill(0);
      return "interior";
    }
    const radius = reach * Math.sqrt(this.model.n);
    this.hessian.at(this.point);
    const problem = { gradient, scales: this.#sizes, radius, accuracy: 1e-3, damping };
    return yield* this.hessian.solve(problem, this.#step);
  }
}
