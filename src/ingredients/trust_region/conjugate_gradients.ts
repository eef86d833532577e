/** Truncated conjugate gradients (Steihaug, 1983): the subproblem by products alone. */
import type { Vector } from "../../linalg/heap.ts";
import {
  combine,
  dot,
  fillIrregular,
  maxAbs,
  multiply,
  norm,
  scale,
} from "../../linalg/vectors.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";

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

/** The products that estimate a preconditioner. It is tried once a subproblem has taken five times as many. */
const PROBES = 8;
/** If it was of no use, it is tried again once the products have grown by this factor. */
const RETRY = 2;
/** It is used if the largest of its elements is this many times the least. */
const SPREAD = 100;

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
  /** The inverse of the diagonal preconditioner, and the residual times that. */
  #preconditioner: Vector | undefined;
  #preconditioned: Vector | undefined;
  #isPreconditioned = false;
  #estimatedAt = 0;
  /** How many products the last subproblem took. */
  lastProducts = 0;
  #foundFlat = false;
  #leastCurvature = Infinity;
  #greatestCurvature = 0;

  /** `limit` is the most products that one solve may take. */
  constructor(
    private readonly model: SmoothModel,
    public limit: number,
  ) {
    this.#residual = model.vector();
    this.#direction = model.vector();
    this.#unscaled = model.vector();
    this.#product = model.vector();
  }

  times(v: Vector, out: Vector): void {
    this.model.hessian.times(v, out);
  }

  *solve({ gradient, scales, radius, accuracy }: Subproblem, out: Vector): Pausing<StepKind> {
    if (this.#isPreconditioned) yield* this.#estimateDiagonal(scales);
    const before = this.products;
    let kind: StepKind | undefined;
    while (!kind) {
      multiply(this.#residual, gradient, scales);
      kind = yield* this.#iterate(scales, radius, accuracy, this.limit, out);
    }
    this.lastProducts = this.products - before;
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

  /** out = S H S v */
  #scaledTimes(scales: Vector, v: Vector, out: Vector): void {
    this.products++;
    multiply(this.#unscaled, v, scales);
    this.model.hessian.times(this.#unscaled, out);
    multiply(out, out, scales);
  }

  /**
   * The norms of the matrix's rows stand in for its diagonal, and products with random signs
   * estimate those (Bradley and Murray, 2011). They are used only if they differ by more than their error.
   */
  *#estimateDiagonal(scales: Vector): Pausing {
    this.#preconditioner ??= this.model.vector();
    this.#preconditioned ??= this.model.vector();
    this.#estimatedAt = this.products;
    const probe = this.#preconditioned;
    this.#preconditioner.data.fill(0);
    for (let k = 0; k < PROBES; k++) {
      if (isRestDue()) yield;
      fillIrregular(probe, k);
      for (let i = 0; i < probe.length; i++) probe.data[i] = Math.sign(probe.data[i]);
      this.#scaledTimes(scales, probe, this.#product);
      multiply(this.#product, this.#product, this.#product);
      combine(this.#preconditioner, 1, this.#preconditioner, 1, this.#product);
    }
    const squares = this.#preconditioner.data;
    const largest = maxAbs(this.#preconditioner);
    this.#isPreconditioned = largest < Infinity &&
      squares.some((square) => square > 0 && square * SPREAD ** 2 < largest);
    for (let i = 0; i < squares.length; i++) {
      squares[i] = squares[i] > 0 ? Math.sqrt(largest / squares[i]) : 1;
    }
  }

  #precondition(residual: Vector): Vector {
    if (!this.#isPreconditioned) return residual;
    multiply(this.#preconditioned!, residual, this.#preconditioner!);
    return this.#preconditioned!;
  }

  *#gainsPreconditioner(scales: Vector): Pausing<boolean> {
    if (this.#isPreconditioned || this.products < RETRY * this.#estimatedAt) return false;
    yield* this.#estimateDiagonal(scales);
    return this.#isPreconditioned;
  }

  /**
   * Works in the scaled variables, from the gradient in `#residual`. Undefined means that it has
   * found a preconditioner, and must start again. A search, which has no radius, looks for none.
   */
  *#iterate(
    scales: Vector,
    radius: number,
    accuracy: number,
    limit: number,
    p: Vector,
  ): Pausing<StepKind | undefined> {
    const r = this.#residual;
    const d = this.#direction;
    const Hd = this.#product;
    let z = this.#precondition(r);
    let rz = dot(r, z);
    let pp = 0;
    const target = accuracy * accuracy * rz;
    this.#foundFlat = false;
    this.#leastCurvature = Infinity;
    this.#greatestCurvature = 0;
    p.data.fill(0);
    scale(d, -1, z);
    for (let k = 0; rz > target; k++) {
      if (k >= limit) return "unfinished";
      if (k === 5 * PROBES && radius < Infinity && (yield* this.#gainsPreconditioner(scales))) {
        return undefined;
      }
      if (isRestDue()) yield;
      this.#scaledTimes(scales, d, Hd);
      const curvature = dot(d, Hd);
      const alpha = rz / curvature;
      const pd = dot(p, d);
      const dd = dot(d, d);
      this.#foundFlat = curvature <= 0;
      this.#leastCurvature = Math.min(this.#leastCurvature, Math.abs(curvature) / dd);
      this.#greatestCurvature = Math.max(this.#greatestCurvature, curvature / dd);
      if (!Number.isFinite(curvature)) return "unfinished";
      const next = pp + alpha * (2 * pd + alpha * dd);
      if (curvature <= 0 || next >= radius * radius) {
        if (radius < Infinity) combine(p, 1, p, distanceToBoundary(pp, pd, dd, radius), d);
        return "boundary";
      }
      pp = next;
      combine(p, 1, p, alpha, d);
      combine(r, 1, r, alpha, Hd);
      z = this.#precondition(r);
      const before = rz;
      rz = dot(r, z);
      combine(d, rz / before, d, -1, z);
    }
    return "interior";
  }
}
