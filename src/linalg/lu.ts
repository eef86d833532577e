/** PA = LU by Gaussian elimination with partial pivoting. Matrices are stored by rows. */
import type { Vector } from "./heap.ts";
import { addRun, dotOfRuns } from "./vectors.ts";

/** `factor` gets L and U in its first n² elements, and then the row of A that each of its rows is. */
export function factoriseLu(n: number, A: Vector, factor: Vector): void {
  const F = factor.data;
  F.set(A.data);
  for (let i = 0; i < n; i++) F[n * n + i] = i;
  for (let k = 0; k < n; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) {
      if (Math.abs(F[i * n + k]) > Math.abs(F[best * n + k])) best = i;
    }
    if (best !== k) {
      for (let j = 0; j < n; j++) swap(F, k * n + j, best * n + j);
      swap(F, n * n + k, n * n + best);
    }
    // A singular matrix gives NaN.
    F[k * n + k] ||= NaN;
    for (let i = k + 1; i < n; i++) {
      F[i * n + k] /= F[k * n + k];
      addRun(n - k - 1, factor, i * n + k + 1, -F[i * n + k], factor, k * n + k + 1);
    }
  }
}

function swap(values: Float64Array, i: number, j: number): void {
  const kept = values[i];
  values[i] = values[j];
  values[j] = kept;
}

/** out = A⁻¹B or A⁻ᵀB, one column at a time. `column` has room for one. */
export function solveLu(
  factor: Vector,
  B: Vector,
  out: Vector,
  column: Vector,
  { isTransposed }: { isTransposed: boolean },
): void {
  const n = column.length;
  const count = B.length / n;
  const F = factor.data;
  const x = column.data;
  for (let c = 0; c < count; c++) {
    for (let i = 0; i < n; i++) x[i] = B.data[(isTransposed ? i : F[n * n + i]) * count + c];
    if (isTransposed) substituteTransposed(factor, column);
    else substitute(factor, column);
    for (let i = 0; i < n; i++) out.data[(isTransposed ? F[n * n + i] : i) * count + c] = x[i];
  }
}

/** x ← U⁻¹L⁻¹x */
function substitute(factor: Vector, column: Vector): void {
  const { length: n, data: x } = column;
  const first = Math.max(0, x.findIndex((value) => value !== 0));
  for (let i = first + 1; i < n; i++) {
    x[i] -= dotOfRuns(i - first, factor, i * n + first, column, first);
  }
  for (let i = n - 1; i >= 0; i--) {
    x[i] = (x[i] - dotOfRuns(n - i - 1, factor, i * n + i + 1, column, i + 1)) /
      factor.data[i * n + i];
  }
}

/** x ← L⁻ᵀU⁻ᵀx */
function substituteTransposed(factor: Vector, column: Vector): void {
  const { length: n, data: x } = column;
  for (let i = 0; i < n; i++) {
    x[i] /= factor.data[i * n + i];
    addRun(n - i - 1, column, i + 1, -x[i], factor, i * n + i + 1);
  }
  for (let i = n - 1; i > 0; i--) addRun(i, column, 0, -x[i], factor, i * n);
}
