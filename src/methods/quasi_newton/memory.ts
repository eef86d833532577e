/** The inverse Hessian that the last few steps imply: limited-memory BFGS (Nocedal, 1980). */
import type { Vector } from "../../linalg/heap.ts";
import { combine, copy, dot, multiply, scale } from "../../linalg/vectors.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";

/** The most steps that are remembered. */
const LONGEST = 30;
/** A remembered step costs four vector passes. They may add up to this share of a gradient's work. */
const SHARE = 0.25;

/** A step s, the change y in the gradient over it, and sᵀy. */
interface Pair {
  readonly s: Vector;
  readonly y: Vector;
  curvature: number;
}

export class Memory {
  /** The newest is last. */
  readonly #pairs: Pair[] = [];
  readonly #scratch: Vector;
  readonly #length: number;

  constructor(private readonly model: SmoothModel) {
    this.#scratch = model.vector();
    this.#length = Math.min(LONGEST, SHARE * model.productWork / (4 * model.n));
  }

  get isEmpty(): boolean {
    return this.#pairs.length === 0;
  }

  /** A step along which f does not curve upward would make the matrix indefinite, and is left out. */
  learn(step: Vector, change: Vector): void {
    const curvature = dot(step, change);
    if (!(curvature > 0)) return;
    const pair = this.#pairs.length < this.#length
      ? { s: this.model.vector(), y: this.model.vector(), curvature }
      : this.#pairs.shift()!;
    copy(pair.s, step);
    copy(pair.y, change);
    pair.curvature = curvature;
    this.#pairs.push(pair);
  }

  /** v ← H⁻¹v, by the two-loop recursion. It starts from the multiple of `metric` that fits the newest step. */
  applyTo(v: Vector, metric: Vector): void {
    const pairs = this.#pairs;
    const shares: number[] = [];
    for (let k = pairs.length - 1; k >= 0; k--) {
      shares[k] = dot(pairs[k].s, v) / pairs[k].curvature;
      combine(v, 1, v, -shares[k], pairs[k].y);
    }
    const newest = pairs.at(-1)!;
    multiply(this.#scratch, newest.y, metric);
    multiply(v, v, metric);
    scale(v, newest.curvature / dot(newest.y, this.#scratch), v);
    pairs.forEach(({ s, y, curvature }, k) =>
      combine(v, 1, v, shares[k] - dot(y, v) / curvature, s)
    );
  }
}
