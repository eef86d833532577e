/**
 * The test behind `infeasible`. With a multiplier y for each row, of the sign of a limit that the
 * row has, every feasible point has φ = Σ y (c − limit) ≤ 0. So multipliers for which φ cannot fall
 * to zero within the bounds show that there is none. For linear rows that is Farkas's proof. For
 * others it shows only that φ is at a local minimum.
 */
import type { Vector } from "../linalg/heap.ts";
import { dot } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import { hasBox, type SmoothModel } from "../model/smooth_model.ts";
import { Changes } from "../scaling/changes.ts";
import { RowTerms } from "../scaling/row_terms.ts";

/** Multipliers below each of these shares of the largest are left out in turn, as they may be noise. */
const THRESHOLDS = [1e-3, 1e-6, 1e-9, 1e-12, 0];
/** The multipliers are scaled to make φ this large, so that the curvature of f has no say. */
const OVERWHELMING = 1e60;

export interface Certificate {
  /** Whether it holds everywhere, and not only near its point. */
  readonly isProof: boolean;
  /** y, with zero for the rows that have no part in it. */
  readonly rows: Float64Array;
  /** The multiplier of each bound that has a part: positive for an upper, and negative for a lower. */
  readonly bounds: Float64Array;
}

export class InfeasibilityCheck {
  readonly #changes: Changes;
  readonly #terms: RowTerms;
  /** The point, with y for its multipliers and the slopes of φ for its gradient. */
  readonly #point: Point;
  readonly #pulls: Vector;
  readonly #direction: Vector;
  readonly #product: Vector;

  constructor(private readonly model: SmoothModel) {
    this.#changes = new Changes(model);
    this.#terms = new RowTerms(model, this.#changes);
    this.#point = model.createPoint();
    this.#pulls = model.vector();
    this.#direction = model.vector();
    this.#product = model.vector();
  }

  /** What the multipliers of a point show, with as few rows as will do. */
  certificateAt(candidate: Point): Certificate | undefined {
    const { model, model: { limits } } = this;
    const changes = this.#changes;
    changes.moveTo(candidate);
    this.#terms.measure();
    if (model.isFeasible(changes.plain)) return undefined;
    const y = candidate.multipliers.data.map((y, j) =>
      Number.isFinite(y > 0 ? limits.upper[j] : limits.lower[j]) ? y : 0
    );
    model.magnitudes.fill(changes.steps.data, candidate.x.data);
    changes.measure();
    const weights = y.map((y, j) =>
      Math.abs(y) * (changes.rows.data[j] + Math.abs(this.#offset(j, y)))
    );
    const largest = weights.reduce((a, b) => Math.max(a, b));
    let tried = 0;
    for (const threshold of THRESHOLDS) {
      const kept = y.map((y, j) => weights[j] > threshold * largest ? y : 0);
      const count = kept.reduce((count, y) => count + Number(y !== 0), 0);
      const certificate = count > tried ? this.#certificateFor(kept) : undefined;
      if (certificate) return certificate;
      tried = count;
    }
  }

  /** How far row j is from the limit that a multiplier of this sign stands for. */
  #offset(j: number, y: number): number {
    const { lower, upper } = this.model.limits;
    return y && this.#changes.plain.constraints.data[j] - (y > 0 ? upper[j] : lower[j]);
  }

  #certificateFor(y: Float64Array): Certificate | undefined {
    const { model, model: { tolerances } } = this;
    const point = this.#point;
    // What is left of φ once each row has used its tolerance.
    const phi = y.reduce(
      (sum, y, j) => sum + y * this.#offset(j, y) - Math.abs(y) * tolerances.values[j],
      0,
    );
    if (!(phi > 0)) return undefined;
    point.copyFrom(this.#changes.plain);
    point.multipliers.data.set(y.map((y) => y / phi * OVERWHELMING));
    this.#changes.columnNorms(point.multipliers, this.#pulls);
    this.#direction.data.fill(0);
    model.hessian.times(this.#direction, point.gradient, point.multipliers);

    const isProof = hasBox(model) && y.every((y, j) => y === 0 || model.linearRows[j]);
    const bounds = this.#blame(isProof ? CANCELLED.linear : CANCELLED.curved, isProof);
    if (!bounds || !this.#isLevel(isProof)) return undefined;
    return { isProof, rows: y.map((y) => y / phi), bounds };
  }

  /**
   * Takes from the gradient each slope that cancels, and each that a bound stops. It returns the
   * multipliers of those bounds, unless φ falls too far on the way to them.
   */
  #blame(cancelled: number, isLinear: boolean): Float64Array | undefined {
    const { model, model: { bounds: { lower, upper } } } = this;
    const point = this.#point;
    if (!hasBox(model)) {
      model.region.residual(this.#product, point);
      point.gradient.data.set(this.#product.data);
    }
    const slopes = point.gradient.data;
    const bounds = new Float64Array(model.n);
    let fall = 0;
    point.x.data.forEach((x, i) => {
      const room = slopes[i] > 0 ? x - lower[i] : upper[i] - x;
      const share = Math.abs(slopes[i]) * room / OVERWHELMING;
      if (Math.abs(slopes[i]) > cancelled * this.#pulls.data[i]) {
        if (!(share <= (isLinear ? 1 : cancelled))) return;
        bounds[i] = -slopes[i] / OVERWHELMING;
        fall += share;
      }
      slopes[i] = 0;
    });
    return fall < 1 ? bounds : undefined;
  }

  /** Whether no slope is left, or else φ curves up so soon that the slopes gain next to nothing. */
  #isLevel(isLinear: boolean): boolean {
    const { model, model: { hessian } } = this;
    const point = this.#point;
    const direction = this.#direction;
    const sloping = [...point.gradient.data.keys()].filter((i) => point.gradient.data[i] !== 0);
    if (sloping.length === 0 || isLinear) return sloping.length === 0;
    model.markChanged(point);
    hessian.at(point);
    return sloping.every((i) => {
      direction.data.fill(0)[i] = point.gradient.data[i] / OVERWHELMING;
      hessian.times(direction, this.#product);
      const gain = dot(point.gradient, direction) ** 2 / dot(direction, this.#product) / 2;
      return gain >= 0 && gain <= CANCELLED.curved * OVERWHELMING;
    });
  }
}
