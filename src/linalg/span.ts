/**
 * A QR factorisation that grows by a column at a time and refuses dependent ones, which is what
 * reveals rank. The QR of ml-matrix does neither.
 */
import { inner, lengthOf, scaled, unit } from "./arrays.ts";

/** A vector counts as lying in a span if less than this share of its length is outside it. */
export const DEPENDENT = 1e-10;

export interface Split {
  /** The vector's coordinates in the orthonormal basis. */
  readonly along: Float64Array;
  /** Its part outside the span. */
  readonly rest: Float64Array;
  /** The length of `rest`. */
  readonly distance: number;
}

export class Span {
  /** The columns of Q. */
  readonly basis: Float64Array[] = [];
  /** The columns of R. */
  readonly #triangle: Float64Array[] = [];

  constructor(readonly dimension: number, vectors: readonly Float64Array[] = []) {
    for (const vector of vectors) this.add(vector);
  }

  /**
   * Splits a vector into its parts inside and outside the span. Gram–Schmidt is run twice, since
   * rounding leaves the rest not quite orthogonal after one pass.
   */
  split(vector: Float64Array): Split {
    const { basis } = this;
    const rest = vector.slice();
    const along = new Float64Array(basis.length);
    for (let pass = 0; pass < 2; pass++) {
      for (let k = 0; k < basis.length; k++) {
        const q = basis[k];
        const share = inner(q, rest);
        along[k] += share;
        for (let i = 0; i < rest.length; i++) rest[i] -= share * q[i];
      }
    }
    return { along, rest, distance: lengthOf(rest) };
  }

  /** Adds a vector unless it lies within `margin` of the span, and tells whether it did. */
  add(vector: Float64Array, margin = DEPENDENT * lengthOf(vector)): boolean {
    const { along, rest, distance } = this.split(vector);
    if (!(distance > margin)) return false;
    this.basis.push(scaled(1 / distance, rest));
    this.#triangle.push(Float64Array.of(...along, distance));
    return true;
  }

  /** The weights of the added vectors whose sum has the coordinates `along`: R⁻¹ along. */
  weights(along: Float64Array): Float64Array {
    const result = along.slice();
    for (let k = result.length - 1; k >= 0; k--) {
      const column = this.#triangle[k];
      result[k] /= column[k];
      for (let i = 0; i < k; i++) result[i] -= column[i] * result[k];
    }
    return result;
  }

  /** An orthonormal basis of all that is orthogonal to the span, as near the axes as it can be. */
  complement(): Float64Array[] {
    const n = this.dimension;
    const axes = Array.from({ length: n }, (_, i) => unit(n, i));
    if (this.basis.length === 0) return axes;
    const whole = new Span(n, this.basis);
    // Some axis always has 1/√n of its length outside a span that is not the whole space.
    for (const margin of [0.5, 0.5 / Math.sqrt(n)]) {
      for (const axis of axes) if (whole.basis.length < n) whole.add(axis, margin);
    }
    return whole.basis.slice(this.basis.length);
  }
}
