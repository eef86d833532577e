/**
 * The KKT system of an active set: [H Jᵀ; J 0] (d, w) = (g, c), for the variables that are free and
 * the rows that are held. The LDLᵀ factor is that of the same matrix with −D⁻¹ in its corner, which
 * exists even where rows are dependent. Refinement against the true matrix removes the difference.
 */
import type { Vector } from "../linalg/heap.ts";
import { type Factorised, Refinement } from "../linalg/refinement.ts";
import { combine, maxAbs, scale } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { FunctionScales } from "../scaling/function_scales.ts";
import type { Hessian } from "./trust_region/hessian.ts";

/** The scaled D for one row, and the most for any number. A stiffer one hides H in its rounding. */
const STIFFNESS = { least: 1e6, most: 1e12 };
/** A variable takes part in a free direction if it has this share of the largest part in it. */
export const NOTABLE = 1e-3;

/** The scaled D that holds m rows. A chain of m rows is as soft as 1/m². */
export function stiffnessFor(m: number): number {
  return Math.min(STIFFNESS.most, STIFFNESS.least * m * m);
}

export class ActiveSet implements Factorised {
  /** The size of each variable that is free, and 0 for one that is held. The caller fills it in. */
  readonly sizes: Vector;
  /** The point, with D in its penalties. */
  readonly #held: Point;
  #scales!: FunctionScales;
  #parts: ReturnType<ActiveSet["createParts"]> | undefined;

  constructor(private readonly model: SmoothModel, private readonly hessian: Hessian) {
    this.sizes = model.vector();
    this.#held = model.createPoint();
  }

  /** Moves the Hessian to H + JᵀDJ at a point, where D holds the rows that pass a test. */
  hold(
    point: Point,
    isHeld: (row: number) => boolean,
    scales: FunctionScales,
    stiffness = stiffnessFor(this.model.m),
  ): void {
    this.#scales = scales;
    if (this.model.m === 0) return this.hessian.at(point);
    const held = this.#held;
    held.copyFrom(point);
    scales.rows.forEach((scale, j) => {
      held.penalties.data[j] = isHeld(j) && scale > 0
        ? stiffness * scales.objective / scale ** 2
        : 0;
    });
    this.model.markChanged(held);
    this.hessian.at(held);
  }

  isHeld(row: number): boolean {
    return this.#held.penalties.data[row] > 0;
  }

  /**
   * False means that H is not positive definite within the active set, or that no factor fits. If f
   * curves down across the rows, only a stiff enough D shows that it is (Finsler's lemma).
   */
  *factorise(): Pausing<boolean> {
    if (yield* this.hessian.factorise(this.sizes)) return true;
    const { penalties } = this.#held;
    if (maxAbs(penalties) === 0) return false;
    scale(penalties, Math.sqrt(STIFFNESS.least), penalties);
    this.model.markChanged(this.#held);
    this.hessian.at(this.#held);
    return yield* this.hessian.factorise(this.sizes);
  }

  /** Replaces (g, c) by (d, w), and returns the relative residual on the scaled problem. */
  solveFor(g: Vector, c: Vector, accuracy: number): number {
    const { refinement, rightSide, solution } = this.#parts ??= this.createParts();
    this.#packImage(rightSide, g, c);
    const error = refinement.solve(this, rightSide, solution, accuracy);
    this.#unpackStep(solution, g, c);
    return error;
  }

  /** The scaled matrix times a scaled (d, w). */
  times(v: Vector, out: Vector): void {
    const { d, w, product } = this.#parts!;
    this.#unpackStep(v, d, w);
    this.model.hessian.unpenalisedTimes(d, product, w);
    this.#packImage(out, product, this.model.hessian.rows);
  }

  /** By the factor: d = (H + JᵀDJ)⁻¹(g + JᵀDc), and w = D(Jd − c). */
  solve(b: Vector): void {
    const { model: { n, m, hessian: operator }, sizes } = this;
    const { objective, rows } = this.#scales;
    const { d, w, product } = this.#parts!;
    const D = this.#held.penalties;
    d.data.fill(0);
    for (let j = 0; j < m; j++) w.data[j] = D.data[j] * rows[j] * b.data[n + j];
    if (m > 0) operator.unpenalisedTimes(d, product, w);
    for (let i = 0; i < n; i++) d.data[i] = sizes.data[i] && b.data[i] * objective / sizes.data[i];
    if (m > 0) combine(d, 1, d, 1, product);
    this.hessian.applyInverse(sizes, d);
    if (m > 0) operator.unpenalisedTimes(d, product, w);
    for (let i = 0; i < n; i++) b.data[i] = sizes.data[i] && d.data[i] / sizes.data[i];
    for (let j = 0; j < m; j++) {
      b.data[n + j] = D.data[j] &&
        (D.data[j] * operator.rows.data[j] - w.data[j]) * rows[j] / objective;
    }
  }

  private createParts() {
    const { model, model: { n, m } } = this;
    return {
      refinement: new Refinement(model.evaluator.workspace, n + m),
      rightSide: model.vector(n + m),
      solution: model.vector(n + m),
      d: model.vector(),
      w: model.vector(m),
      product: model.vector(),
    };
  }

  #packImage({ data: out }: Vector, g: Vector, c: Vector): void {
    const { model: { n, m }, sizes: { data: sizes } } = this;
    const { objective, rows } = this.#scales;
    for (let i = 0; i < n; i++) out[i] = sizes[i] && g.data[i] * sizes[i] / objective;
    for (let j = 0; j < m; j++) out[n + j] = this.isHeld(j) ? c.data[j] / rows[j] : 0;
  }

  #unpackStep({ data: v }: Vector, d: Vector, w: Vector): void {
    const { model: { n, m }, sizes: { data: sizes } } = this;
    const { objective, rows } = this.#scales;
    for (let i = 0; i < n; i++) d.data[i] = v[i] * sizes[i];
    for (let j = 0; j < m; j++) w.data[j] = this.isHeld(j) ? v[n + j] * objective / rows[j] : 0;
  }
}
