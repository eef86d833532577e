/**
 * H + JᵀDJ, kept as the larger and sparser matrix [H Bᵀ; B −I] with B = √D J. A dense row of J is
 * then one row, where it would fill all of JᵀDJ. The first is positive definite exactly when the
 * second has one negative eigenvalue for each row.
 */
import type { Vector } from "../../linalg/heap.ts";
import type { SparseLdl } from "../../linalg/ldl/sparse_ldl.ts";
import type { Workspace } from "../../linalg/workspace.ts";
import type { Pausing } from "../../pausing.ts";
import type { HessianOperator } from "../hessian_operator.ts";
import type { SparseDerivatives } from "./sparse_derivatives.ts";
import type { StoredHessian } from "./stored_hessian.ts";

export class SparseHessian implements StoredHessian {
  readonly diagonal: Vector;
  /** The scale of each variable, and then √D. */
  readonly #scales: Float64Array;
  readonly #scaled: { diagonal: Float64Array; entries: Float64Array };
  readonly #whole: Vector;
  #evaluation = -1;

  constructor(
    private readonly derivatives: SparseDerivatives,
    private readonly ldl: SparseLdl,
    private readonly operator: HessianOperator,
    workspace: Workspace,
  ) {
    const { n, pattern: { order, rows } } = derivatives.structure;
    this.diagonal = workspace.vector(n);
    this.#scales = new Float64Array(order);
    this.#scaled = {
      diagonal: new Float64Array(order).fill(-1),
      entries: new Float64Array(rows.length),
    };
    this.#whole = workspace.vector(order);
  }

  get isStale(): boolean {
    return this.#evaluation !== this.operator.evaluation;
  }

  *assemble(): Pausing {
    yield* this.derivatives.update();
    const { structure: { n, firstOfJacobian, pattern: { rows, columns } }, entries } =
      this.derivatives;
    const D = this.operator.penalties.data;
    const diagonal = this.diagonal.data;
    diagonal.set(this.derivatives.diagonal);
    for (let k = firstOfJacobian; k < entries.length; k++) {
      diagonal[columns[k]] += D[rows[k] - n] * entries[k] ** 2;
    }
    for (let j = 0; j < D.length; j++) this.#scales[n + j] = Math.sqrt(D[j]);
    this.#evaluation = this.operator.evaluation;
  }

  /** A product on the tape costs no more than one with the stored entries. */
  times(v: Vector, out: Vector): void {
    this.operator.times(v, out);
  }

  restrict(scales: Vector): void {
    const { structure: { pattern: { rows, columns } }, entries } = this.derivatives;
    const own = this.#scales;
    const scaled = this.#scaled.entries;
    own.set(scales.data);
    for (let k = 0; k < entries.length; k++) {
      scaled[k] = entries[k] * own[rows[k]] * own[columns[k]];
    }
  }

  /** The largest row sum of |H| + |B|ᵀ|B|. */
  norm(): number {
    const { structure: { n, firstOfJacobian, pattern: { rows, columns } }, diagonal, entries } =
      this.derivatives;
    const own = this.#scales;
    const scaled = this.#scaled.entries;
    const sums = this.#whole.data.fill(0);
    for (let k = 0; k < entries.length; k++) sums[rows[k]] += Math.abs(scaled[k]);
    for (let k = 0; k < entries.length; k++) {
      sums[columns[k]] += Math.abs(scaled[k]) * (k < firstOfJacobian ? 1 : sums[rows[k]]);
    }
    let norm = 0;
    for (let i = 0; i < n; i++) {
      norm = Math.max(norm, sums[i] + Math.abs(diagonal[i]) * own[i] ** 2);
    }
    return norm;
  }

  factorise(shift: number, share = 0): boolean {
    const { structure: { n, m }, diagonal } = this.derivatives;
    const own = this.#scales;
    const whole = this.diagonal.data;
    for (let i = 0; i < n; i++) {
      this.#scaled.diagonal[i] = own[i] === 0
        ? 1
        : (diagonal[i] + share * whole[i]) * own[i] ** 2 + shift;
    }
    return this.ldl.factorise(this.#scaled, m) === m;
  }

  solve(b: Vector): void {
    const whole = this.#whole.data;
    whole.fill(0, b.length);
    for (let i = 0; i < b.length; i++) whole[i] = this.#scales[i] === 0 ? 0 : b.data[i];
    this.ldl.solve(this.#whole);
    for (let i = 0; i < b.length; i++) b.data[i] = whole[i];
  }
}
