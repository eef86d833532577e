/**
 * Solves with one triangle of a square block. Halving it again and again leaves nearly all of the
 * work to matrix products (Elmroth, Gustavson, Jonsson and Kågström, 2004).
 */
import type { Block, Triangle } from "./block.ts";
import type { Vector } from "./heap.ts";
import { halfOf, type Multiplier, UNBLOCKED } from "./multiplier.ts";
import { addRun, dotOfRuns } from "./vectors.ts";

/** The triangle that is read, and whether its diagonal is taken to be ones. */
export interface Form {
  readonly triangle: Triangle;
  readonly isUnit: boolean;
}

export const UNIT_LOWER: Form = { triangle: "lower", isUnit: true };

/** x ← T⁻¹x */
export function substitute(T: Block, { triangle, isUnit }: Form, x: Vector): void {
  const { rows: n, vector } = T;
  const isLower = triangle === "lower";
  const values = x.data;
  for (let step = 0; step < n; step++) {
    const i = isLower ? step : n - 1 - step;
    // Whichever way T is stored, it is read along its memory.
    if (T.across === 1) {
      const known = isLower ? 0 : i + 1;
      values[i] -= dotOfRuns(step, vector, T.indexOf(i, known), x, known);
    }
    if (!isUnit) values[i] /= vector.data[T.indexOf(i, i)];
    if (T.across !== 1) {
      const unknown = isLower ? i + 1 : 0;
      addRun(n - 1 - step, x, unknown, -values[i], vector, T.indexOf(unknown, i));
    }
  }
}

/** B ← T⁻¹B, for a B that is stored by rows. */
export function solveTriangular(multiplier: Multiplier, T: Block, form: Form, B: Block): void {
  if (T.rows <= UNBLOCKED) return substituteRows(T, form, B);
  const half = halfOf(T.rows);
  const [T11, T12, T21, T22] = T.quarters(half);
  const B1 = B.part(0, 0, half, B.columns);
  const B2 = B.part(half, 0, B.rows - half, B.columns);
  if (form.triangle === "lower") {
    solveTriangular(multiplier, T11, form, B1);
    multiplier.add(B2, -1, T21, B1);
    solveTriangular(multiplier, T22, form, B2);
  } else {
    solveTriangular(multiplier, T22, form, B2);
    multiplier.add(B1, -1, T12, B2);
    solveTriangular(multiplier, T11, form, B1);
  }
}

function substituteRows(T: Block, { triangle, isUnit }: Form, B: Block): void {
  const { rows: n, columns, vector } = B;
  const entries = T.vector.data;
  const values = vector.data;
  for (let step = 0; step < n; step++) {
    const i = triangle === "lower" ? step : n - 1 - step;
    const known = triangle === "lower" ? 0 : i + 1;
    const row = B.indexOf(i, 0);
    for (let k = known; k < known + step; k++) {
      addRun(columns, vector, row, -entries[T.indexOf(i, k)], vector, B.indexOf(k, 0));
    }
    if (isUnit) continue;
    const pivot = entries[T.indexOf(i, i)];
    for (let j = row; j < row + columns; j++) values[j] /= pivot;
  }
}

/** M ← L⁻¹, for the unit lower triangle L. M starts as the identity. */
export function invertUnitLower(multiplier: Multiplier, L: Block, M: Block): void {
  if (L.rows <= UNBLOCKED) return substituteRows(L, UNIT_LOWER, M);
  const half = halfOf(L.rows);
  const [L11, , L21, L22] = L.quarters(half);
  const [M11, , M21, M22] = M.quarters(half);
  invertUnitLower(multiplier, L11, M11);
  invertUnitLower(multiplier, L22, M22);
  multiplier.add(M21, -1, L21, M11.only("lower"));
  solveTriangular(multiplier, L22, UNIT_LOWER, M21);
}
