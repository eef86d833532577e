/** Truncated conjugate gradients (Steihaug, 1983): the subproblem by products alone. */
import type { Vector } from "../../linalg/heap.ts";
import { combine, dot, fillIrregular, multiply, norm, scale } from "../../linalg/vectors.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import type { HessianOperator } from "../../model/hessian_operator.ts";
import {
  distanceToBoundary,
  type StepKind,
  type Subproblem,
  type SubproblemSolver,
  type Threshold,
} from "./subproblem.ts";

/** How many products go into the search for negative curvature at a stationary point. */
const SEARCH_STEPS = 30;

/** Products alone cannot be trusted where one curvature is below this share of another. */
const UNEVEN = 1e-10;

export class ConjugateGradients implements SubproblemSolver {
  /** How many products all its solves have taken. */
  products = 0;
  /**
   * What the last search for a flat direction showed. An irregular right-hand side has a part in
   * every direction, so if it is solved for, no direction is flat.
   */
  condition: "good" | "bad" | "unknown" = "unknown";
  readonly #residual: Vector;
  readonly #direction: Vector;
  readonly #unscaled: Vector;
  readonly #product: Vector;
  #foundFlat = false;
  #leastCurvature = Infinity;
  #greatestCurvature = 0;

  /** `limit` is the most products that one solve may take. */
  constructor(
    model: SmoothModel,
    private readonly operator: HessianOperator,
    public limit: number,
  ) {
    this.#residual = model.vector();
    this.#direction = model.vector();
    this.#unscaled = model.vector();
    this.#product = model.vector();
  }

  times(v: Vector, out: Vector): void {
    this.operator.times(v, out);
  }

  *solve({ gradient, scales, radius, accuracy }: Subproblem, out: Vector): Pausing<StepKind> {
    multiply(this.#residual, gradient, scales);
    const kind = yield* this.#iterate(scales, radius, accuracy, this.limit, out);
    multiply(out, out, scales);
    return kind;
  }

  /** Conjugate gradients from an irregular right-hand side meet negative curvature as Lanczos does. */
  *flatDirection({ scales }: Threshold, out: Vector): Pausing<boolean> {
    const r = this.#residual;
    fillIrregular(r, 0);
    for (let i = 0; i < r.length; i++) if (scales.data[i] === 0) r.data[i] = 0;
    const kind = yield* this.#iterate(
      scales,
      Infinity,
      1e-2 / Math.sqrt(r.length),
      SEARCH_STEPS,
      out,
    );
    const isUneven = this.#leastCurvature < UNEVEN * this.#greatestCurvature;
    this.condition = isUneven ? "bad" : kind === "interior" ? "good" : "unknown";
    if (this.#foundFlat) scale(out, 1 / norm(this.#direction), this.#unscaled);
    return this.#foundFlat;
  }

  /** Works in the scaled variables, from the gradient in `#residual`. */
  *#iterate(
    scales: Vector,
    radius: number,
    accuracy: number,
    limit: number,
    p: Vector,
  ): Pausing<StepKind> {
    const r = this.#residual;
    const d = this.#direction;
    const Hd = this.#product;
    let rr = dot(r, r);
    let pp = 0;
    let pd = 0;
    let dd = rr;
    const target = accuracy * accuracy * rr;
    this.#foundFlat = false;
    this.#leastCurvature = Infinity;
    this.#greatestCurvature = 0;
    p.data.fill(0);
    scale(d, -1, r);
    for (let k = 0; rr > target; k++) {
      if (k >= limit) return "unfinished";
      if (isRestDue()) yield;
      this.products++;
      multiply(this.#unscaled, d, scales);
      this.operator.times(this.#unscaled, Hd);
      multiply(Hd, Hd, scales);
      const curvature = dot(d, Hd);
      const alpha = rr / curvature;
      this.#foundFlat = curvature <= 0;
      this.#leastCurvature = Math.min(this.#leastCurvature, Math.abs(curvature) / dd);
      this.#greatestCurvature = Math.max(this.#greatestCurvature, curvature / dd);
      if (!Number.isFinite(curvature)) return "unfinished";
      if (curvature <= 0 || pp + alpha * (2 * pd + alpha * dd) >= radius * radius) {
        if (radius < Infinity) combine(p, 1, p, distanceToBoundary(pp, pd, dd, radius), d);
        return "boundary";
      }
      combine(p, 1, p, alpha, d);
      combine(r, 1, r, alpha, Hd);
      const next = dot(r, r);
      const beta = next / rr;
      combine(d, beta, d, -1, r);
      // The norms follow from conjugacy, with no pass over the vectors.
      pp += alpha * (2 * pd + alpha * dd);
      pd = beta * (pd + alpha * dd);
      dd = next + beta * beta * dd;
      rr = next;
    }
    return "interior";
  }
}
