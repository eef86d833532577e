/** The test behind `converged`, on the user's own problem. docs/results.md gives the formula. */
import type { Vector } from "../linalg/heap.ts";
import { copy, maxAbs } from "../linalg/vectors.ts";
import type { Point, Weights } from "../model/point.ts";
import { Box } from "../model/region.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { Hessian } from "../solvers/trust_region/hessian.ts";

/** The share of a slope's scale that is rounding: while a method moves, and once it cannot. */
const ROUNDING = { moving: 1e-15, stalled: 1e-14 };
/** Once a method has stalled, a slope below this share of the problem's largest counts as zero. */
const NEGLIGIBLE = 1e-16;
/** Rounding excuses no slope above this share of the whole fall in f, per size of its variable. */
const EXCUSABLE = 1e-11;
/** Along a flat valley floor, curvature this small may be negative. It hides only rounding. */
const DAMPING = 1e-9;

/** Whether the method can still improve the point. */
type MethodState = keyof typeof ROUNDING;

interface Tolerances {
  readonly tolerance: number;
  readonly feasibilityTolerance: number;
}

export class FinalCheck {
  /** The last point examined, with the multipliers that are reported for it. */
  readonly point: Point;
  readonly #plain: Point;
  readonly #weights: Weights;
  readonly #zero: Weights;
  readonly #sizes: Vector;
  readonly #residual: Vector;
  readonly #bends: Vector;
  readonly #rows: Vector;
  readonly #step: Vector;
  readonly #excess: Vector;
  /** After a failure, the test is not worth its cost until the residual is below this. */
  #retryBelow = Infinity;
  #passed = -1;

  constructor(private model: SmoothModel, private hessian: Hessian, private limits: Tolerances) {
    this.point = model.createPoint();
    this.#plain = model.m ? model.createPoint() : this.point;
    this.#weights = model.createWeights();
    this.#zero = model.createWeights();
    this.#sizes = model.vector();
    this.#residual = model.vector();
    this.#bends = model.vector();
    this.#rows = model.vector(model.m);
    this.#step = model.vector();
    this.#excess = model.vector();
  }

  /** A method goes on until the optimality is also small in the user's units, if it can. */
  reached(point: Point): boolean {
    const { model, limits } = this;
    if (point.evaluation === this.#passed) return true;
    if (!(point.violation <= limits.feasibilityTolerance)) return false;
    if (!(model.region.optimality(point) <= limits.tolerance)) return false;
    model.sizes(this.#sizes, point.x);
    model.region.residual(this.#residual, point, this.#sizes);
    const residual = maxAbs(this.#residual);
    if (model.m === 0 && residual > this.#retryBelow) return false;
    if (this.#holds(point, "moving")) return true;
    this.#retryBelow = residual / 2;
    return false;
  }

  settled(point: Point): boolean {
    return point.evaluation === this.#passed || this.#holds(point, "stalled");
  }

  #holds(candidate: Point, state: MethodState): boolean {
    if (!(candidate.violation <= this.limits.feasibilityTolerance)) return false;
    this.examine(candidate);
    if (!this.#isStationary(state)) return false;
    this.#passed = candidate.evaluation;
    return true;
  }

  /** A copy of a point in which complementarity holds: only a row at its limit has a multiplier. */
  examine(candidate: Point): Point {
    const { model, point } = this;
    const y = this.#weights.multipliers;
    point.copyFrom(candidate);
    if (model.m === 0) return point;
    copy(this.#plain.x, point.x);
    model.differentiate(this.#plain, this.#zero);
    const isFlat = maxAbs(this.#plain.gradient) === 0;
    const slack = this.limits.feasibilityTolerance;
    candidate.multipliers.data.forEach((estimate, j) => {
      const c = point.constraints.data[j];
      const room = estimate > 0 ? model.limits.upper[j] - c : c - model.limits.lower[j];
      y.data[j] = isFlat || room > slack && model.limits.lower[j] < model.limits.upper[j]
        ? 0
        : estimate;
    });
    model.differentiate(point, this.#weights);
    candidate.penalties.data.forEach((penalty, j) =>
      point.penalties.data[j] = y.data[j] ? penalty : 0
    );
    return point;
  }

  #isStationary(state: MethodState): boolean {
    const isStalled = state === "stalled";
    const { model, point, hessian } = this;
    const { tolerance } = this.limits;
    const { region } = model;
    const box = region instanceof Box && region;
    model.sizes(this.#sizes, point.x);
    region.residual(this.#residual, point, this.#sizes);
    if (maxAbs(this.#residual) === 0) return true;
    // The scales are those of f alone, so that huge multipliers cannot loosen the test.
    hessian.at(this.#plain);
    hessian.operator.sensitivities(this.#sizes, this.#bends, this.#rows);

    const r = this.#residual.data;
    const s = this.#sizes.data;
    const excess = this.#excess.data;
    const slopes = this.#plain.gradient.data;
    const bends = this.#bends.data;
    let steepest = 0;
    let largest = 0;
    for (let i = 0; i < r.length; i++) {
      largest = Math.max(largest, (Math.abs(slopes[i]) + bends[i]) * s[i]);
      if (box && box.blocks(i, point.x.data[i], -point.gradient.data[i], s[i])) s[i] = 0;
      steepest = Math.max(steepest, Math.abs(slopes[i]) * s[i]);
    }
    const rounding = ROUNDING[state];
    const floor = isStalled ? NEGLIGIBLE * largest : 0;
    const fall = Math.abs(model.firstObjective - point.objective);
    const excusable = isStalled ? tolerance * steepest + EXCUSABLE * fall : Infinity;
    let isExcused = true;
    for (let i = 0; i < r.length; i++) {
      excess[i] = 0;
      if (s[i] === 0) continue;
      const scale = steepest / s[i] + bends[i];
      const noise = rounding * scale + floor / s[i];
      if (!(Math.abs(r[i]) <= tolerance * scale + noise)) return false;
      const allowance = tolerance * (box ? Math.abs(slopes[i]) : steepest / s[i]) + noise;
      excess[i] = Math.sign(r[i]) * Math.max(0, Math.abs(r[i]) - allowance);
      isExcused &&= Math.abs(r[i]) * s[i] <= excusable;
    }
    return isExcused
      ? this.#isNewtonStepShort(this.#excess, DAMPING)
      : this.#isNewtonStepShort(this.#residual, 0);
  }

  /** A small slope can still be far from the bottom of a flat valley. The Newton step tells. */
  #isNewtonStepShort(gradient: Vector, damping: number): boolean {
    if (maxAbs(gradient) === 0) return true;
    const { model } = this;
    const { tolerance } = this.limits;
    const radius = tolerance * Math.sqrt(model.n);
    this.hessian.at(this.point);
    const kind = this.hessian.solve({
      gradient,
      scales: this.#sizes,
      radius,
      accuracy: 1e-3,
      damping,
    }, this.#step);
    return kind === "interior" && model.relativeLength(this.#step, this.point.x) <= tolerance;
  }
}
