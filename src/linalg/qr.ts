/** Householder's QR factorisation, which works on a matrix itself and so never squares its condition. */
import type { Vector } from "./heap.ts";
import { addRun, dotOfRuns } from "./vectors.ts";

/** The rows of a tall matrix that are reflected at a time, so that they stay in the cache. */
export const BLOCK_ROWS = 1024;

/**
 * Reflects a matrix, stored by columns of `height`, until its first `width` columns are upper
 * triangular. Any further columns, up to `total`, are multiplied by Qᵀ along the way.
 */
export function triangularise(matrix: Vector, height: number, width: number, total = width): void {
  const A = matrix.data;
  for (let j = 0; j < Math.min(width, height); j++) {
    const at = j * height + j;
    const count = height - j;
    const length = Math.sqrt(dotOfRuns(count, matrix, at, matrix, at));
    if (length === 0) continue;
    const diagonal = A[at] > 0 ? -length : length;
    A[at] -= diagonal;
    const factor = 1 / (diagonal * A[at]);
    for (let other = at + height; other < total * height; other += height) {
      addRun(
        count,
        matrix,
        other,
        factor * dotOfRuns(count, matrix, at, matrix, other),
        matrix,
        at,
      );
    }
    A.fill(0, at, at + count)[at] = diagonal;
  }
}

/** x ← R⁻¹x, for the upper triangle of a matrix that is stored by columns of `height`. */
export function solveUpper(R: Float64Array, height: number, x: Float64Array): void {
  for (let j = x.length - 1; j >= 0; j--) {
    x[j] /= R[j * height + j];
    for (let i = 0; i < j; i++) x[i] -= R[j * height + i] * x[j];
  }
}

/** x ← R⁻ᵀx */
export function solveUpperTransposed(R: Float64Array, height: number, x: Float64Array): void {
  for (let j = 0; j < x.length; j++) {
    for (let i = 0; i < j; i++) x[j] -= R[j * height + i] * x[i];
    x[j] /= R[j * height + j];
  }
}
