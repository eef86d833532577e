/** The Cholesky factorisation of a symmetric matrix that is stored by the envelope of its rows. */
import type { Vector } from "./heap.ts";
import { addRun, dotOfRuns } from "./vectors.ts";

/**
 * Row i of the lower triangle holds columns `first[i]` to i, and entry (i, j) is at `start[i] + j`.
 * A factorisation fills in nothing outside that, so a band costs O(n) and a dense matrix no more
 * than usual.
 */
export interface Envelope {
  readonly order: number;
  readonly first: ArrayLike<number>;
  readonly start: ArrayLike<number>;
}

/** Overwrites A with the L of A = LLᵀ, whose diagonal holds reciprocals. False if A is not definite. */
export function factorise({ order, first, start }: Envelope, matrix: Vector): boolean {
  const a = matrix.data;
  for (let i = 0; i < order; i++) {
    const row = start[i];
    const left = first[i];
    for (let j = left; j < i; j++) {
      const from = Math.max(left, first[j]);
      const sum = dotOfRuns(j - from, matrix, row + from, matrix, start[j] + from);
      a[row + j] = (a[row + j] - sum) * a[start[j] + j];
    }
    const pivot = a[row + i] - dotOfRuns(i - left, matrix, row + left, matrix, row + left);
    if (!(pivot > Number.EPSILON * a[row + i] && pivot < Infinity)) return false;
    a[row + i] = 1 / Math.sqrt(pivot);
  }
  return true;
}

/** b ← L⁻¹b */
export function solveLower({ order, first, start }: Envelope, factor: Vector, b: Vector): void {
  for (let i = 0; i < order; i++) {
    const sum = dotOfRuns(i - first[i], factor, start[i] + first[i], b, first[i]);
    b.data[i] = (b.data[i] - sum) * factor.data[start[i] + i];
  }
}

/** b ← L⁻ᵀb */
export function solveUpper({ order, first, start }: Envelope, factor: Vector, b: Vector): void {
  for (let i = order - 1; i >= 0; i--) {
    const value = b.data[i] *= factor.data[start[i] + i];
    addRun(i - first[i], b, first[i], -value, factor, start[i] + first[i]);
  }
}

/** out = Av, for a matrix that has not been factorised. */
export function symmetricProduct(envelope: Envelope, matrix: Vector, v: Vector, out: Vector): void {
  const { order, first, start } = envelope;
  for (let i = 0; i < order; i++) {
    const from = start[i] + first[i];
    const length = i - first[i];
    out.data[i] = dotOfRuns(length + 1, matrix, from, v, first[i]);
    addRun(length, out, first[i], v.data[i], matrix, from);
  }
}
