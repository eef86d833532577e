/**
 * Dense positive definite matrices, stored by rows. They need no pivoting, and S = LDLᵀ takes half
 * the work of LU. With U = DLᵀ it is a factor as `lu.ts` has them, so it serves for solves too.
 */
import { Block } from "./block.ts";
import type { Vector } from "./heap.ts";
import { halfOf, Multiplier, UNBLOCKED } from "./multiplier.ts";
import { invertUnitLower, solveTriangular, UNIT_LOWER } from "./triangular.ts";
import type { Workspace } from "./workspace.ts";

export function isSymmetric(A: Float64Array, n: number): boolean {
  for (let i = 1; i < n; i++) {
    for (let j = 0; j < i; j++) if (A[i * n + j] !== A[j * n + i]) return false;
  }
  return true;
}

export class Definite {
  readonly #multiplier: Multiplier;

  constructor(workspace: Workspace, private readonly n: number) {
    this.#multiplier = new Multiplier(workspace, n);
  }

  /** The factor of S = (A + Aᵀ)/2. It is all NaN unless S is positive definite. */
  factorise(A: Vector, factor: Vector): void {
    const { n } = this;
    const F = factor.data;
    const a = A.data;
    for (let i = 0; i < n; i++) {
      for (let j = i; j < n; j++) F[i * n + j] = (a[i * n + j] + a[j * n + i]) / 2;
      F[n * n + i] = i;
    }
    if (!this.#eliminate(this.#square(factor), a)) F.fill(NaN);
  }

  /** Cholesky's factor, L√D. */
  root({ data: F }: Vector, { data: out }: Vector): void {
    const { n } = this;
    out.fill(isNaN(F[0]) ? NaN : 0);
    for (let j = 0; j < n; j++) {
      const root = out[j * n + j] = Math.sqrt(F[j * n + j]);
      for (let i = j + 1; i < n; i++) out[i * n + j] = root * F[i * n + j];
    }
  }

  /** M, the inverse of Cholesky's factor. */
  inverseRoot(factor: Vector, M: Vector): void {
    const { n } = this;
    const values = M.data.fill(0);
    for (let i = 0; i < n; i++) values[i * n + i] = 1;
    invertUnitLower(this.#multiplier, this.#square(factor), this.#square(M));
    for (let i = 0; i < n; i++) {
      const scale = 1 / Math.sqrt(factor.data[i * n + i]);
      for (let j = 0; j <= i; j++) values[i * n + j] *= scale;
    }
  }

  /** S⁻¹ = MᵀM */
  inverse(inverseRoot: Vector, out: Vector): void {
    const M = this.#lower(inverseRoot);
    out.data.fill(0);
    this.#multiplier.add(this.#lower(out), 1, M.transposed, M);
    mirror(out.data, this.n);
  }

  /**
   * S⁻¹ES⁻¹ = Mᵀ(MEMᵀ)M, for the symmetric part of E. A symmetric matrix is T + Tᵀ for a triangle
   * T, which leaves six products of triangles: half the work of two full ones. `spare` is n × n.
   */
  betweenInverses(inverseRoot: Vector, E: Vector, out: Vector, spare: Vector): void {
    const { n } = this;
    const M = this.#lower(inverseRoot);
    const T = this.#lower(out);
    const P = this.#lower(spare);
    const e = E.data;
    const t = out.data;
    for (let i = 0; i < n; i++) {
      for (let j = 0; j <= i; j++) t[i * n + j] = (e[i * n + j] + e[j * n + i]) / 2;
    }
    this.#transform(T, M, P);
    this.#transform(T, M.transposed, P);
    mirror(t, n);
  }

  /** W ← MWMᵀ, for a symmetric W of which the lower triangle is kept, and a triangular M. */
  #transform(W: Block, M: Block, P: Block): void {
    const { n } = this;
    const w = W.vector.data;
    for (let i = 0; i < n; i++) w.fill(0, i * n + i + 1, i * n + n)[i * n + i] /= 2;
    P.vector.data.fill(0);
    if (M.triangle === "lower") this.#multiplier.add(P, 1, M, W);
    else this.#multiplier.add(P, 1, W, M.transposed);
    const half = M.triangle === "lower" ? P : P.transposed;
    w.fill(0);
    this.#multiplier.add(W, 1, half, M.transposed);
    this.#multiplier.add(W, 1, M, half.transposed);
  }

  /** Works from the upper triangle of a block on the diagonal. False if a pivot is lost. */
  #eliminate(S: Block, A: Float64Array): boolean {
    if (S.rows <= UNBLOCKED) return eliminatePlainly(S, A);
    const [S11, S12, S21, S22] = S.quarters(halfOf(S.rows));
    if (!this.#eliminate(S11, A)) return false;
    solveTriangular(this.#multiplier, S11, UNIT_LOWER, S12);
    const F = S.vector.data;
    for (let i = 0; i < S21.rows; i++) {
      const row = S21.indexOf(i, 0);
      for (let j = 0; j < S21.columns; j++) F[row + j] = F[S12.indexOf(j, i)] / F[S.indexOf(j, j)];
    }
    this.#multiplier.add(S22.only("upper"), -1, S21, S12);
    return this.#eliminate(S22, A);
  }

  #square(vector: Vector): Block {
    return new Block(vector, this.n, this.n);
  }

  #lower(vector: Vector): Block {
    return this.#square(vector).only("lower");
  }
}

/** A pivot is lost if it is no more than the rounding of the entry of A that it came from. */
function eliminatePlainly(S: Block, A: Float64Array): boolean {
  const { rows, offset, down, vector: { data: F } } = S;
  for (let k = 0; k < rows; k++) {
    const top = offset + k * down;
    const pivot = F[top + k];
    if (!(pivot > Number.EPSILON * Math.abs(A[top + k]) && pivot < Infinity)) return false;
    for (let i = k + 1; i < rows; i++) {
      const row = offset + i * down;
      const multiple = F[row + k] = F[top + i] / pivot;
      for (let j = i; j < rows; j++) F[row + j] -= multiple * F[top + j];
    }
  }
  return true;
}

/** Copies the lower triangle to the upper. */
function mirror(A: Float64Array, n: number): void {
  for (let i = 0; i < n; i++) {
    for (let j = i + 1; j < n; j++) A[i * n + j] = A[j * n + i];
  }
}
