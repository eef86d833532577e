/** H + JᵀDJ as a dense matrix, from one product for each variable. */
import type { Vector } from "../../linalg/heap.ts";
import { Factor } from "../../linalg/ldl/factor.ts";
import { denseSupernodes, type Supernodes } from "../../linalg/ldl/supernodes.ts";
import { addRun, dot, dotOfRuns } from "../../linalg/vectors.ts";
import type { Workspace } from "../../linalg/workspace.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { HessianOperator } from "../hessian_operator.ts";
import type { ConstantColumns } from "./constant_columns.ts";
import type { StoredHessian } from "./stored_hessian.ts";

/** A Hessian of up to this many variables is small. */
export const SMALL = 200;
/** The layouts of small factors are kept, since making one costs more than using it. */
const layouts: Supernodes[] = [];

function layoutOf(order: number): Supernodes {
  if (order > SMALL) return denseSupernodes(order);
  layouts[order] ??= denseSupernodes(order);
  return layouts[order];
}

/** Where column j of a lower triangle would have its row 0, when the columns are end to end. */
const columnAt = (n: number, j: number) => j * (2 * n - j - 1) / 2;

export class DenseHessian implements StoredHessian {
  readonly diagonal: Vector;
  readonly #lower: Vector;
  readonly #factor: Factor;
  /** The variables that are not left out, and their scales. */
  readonly #free: number[] = [];
  readonly #scales: Vector;
  readonly #in: Vector;
  readonly #out: Vector;
  #evaluation = -1;

  constructor(
    private readonly n: number,
    private readonly operator: HessianOperator,
    workspace: Workspace,
    private readonly constants?: ConstantColumns,
  ) {
    this.diagonal = workspace.vector(n);
    this.#lower = workspace.vector(n * (n + 1) / 2);
    this.#factor = new Factor(workspace, layoutOf(n));
    this.#scales = workspace.vector(n);
    this.#in = workspace.vector(n);
    this.#out = workspace.vector(n);
  }

  get isStale(): boolean {
    return this.#evaluation !== this.operator.evaluation;
  }

  /** An entry that is not finite, such as that of x^1.5 at 0, is left as zero. */
  *assemble(): Pausing {
    const { n } = this;
    this.#in.data.fill(0);
    for (let j = n - 1; j >= 0; j--) {
      this.#in.data[j] = 1;
      (this.constants ?? this.operator).column(j, this.#in, this.#out);
      this.#in.data[j] = 0;
      const lower = this.#lower.data;
      const product = this.#out.data;
      const column = columnAt(n, j);
      for (let i = j; i < n; i++) lower[column + i] = Number.isFinite(product[i]) ? product[i] : 0;
      this.diagonal.data[j] = lower[column + j];
      if (isRestDue()) yield;
    }
    this.#evaluation = this.operator.evaluation;
  }

  /** The BFGS update. It needs upward curvature along the step, in the matrix and in f. */
  learn(step: Vector, change: Vector): boolean {
    const predicted = this.#out;
    this.times(step, predicted);
    const before = dot(predicted, step);
    const after = dot(change, step);
    if (!(before > 0 && after > 0)) return false;
    this.#addOuterProduct(-1 / before, predicted);
    this.#addOuterProduct(1 / after, change);
    return true;
  }

  forget(): void {
    this.#evaluation = NaN;
  }

  #addOuterProduct(weight: number, v: Vector): void {
    const { n } = this;
    for (let j = 0; j < n; j++) {
      const diagonal = columnAt(n, j) + j;
      addRun(n - j, this.#lower, diagonal, weight * v.data[j], v, j);
      this.diagonal.data[j] = this.#lower.data[diagonal];
    }
  }

  times(v: Vector, out: Vector): void {
    const { n } = this;
    out.data.fill(0);
    for (let j = 0; j < n; j++) {
      const diagonal = columnAt(n, j) + j;
      out.data[j] += dotOfRuns(n - j, this.#lower, diagonal, v, j);
      if (v.data[j] !== 0) addRun(n - j - 1, out, j + 1, v.data[j], this.#lower, diagonal + 1);
    }
  }

  restrict(scales: Vector): void {
    const free = this.#free;
    const own = this.#scales.data;
    let order = 0;
    for (let i = 0; i < this.n; i++) {
      if (scales.data[i] === 0) continue;
      free[order] = i;
      own[order] = scales.data[i];
      order++;
    }
    if (order !== this.#factor.shape.order) this.#factor.shape = layoutOf(order);
  }

  norm(): number {
    const { order } = this.#factor.shape;
    const free = this.#free;
    const own = this.#scales.data;
    const lower = this.#lower.data;
    const sums = this.#out.data.fill(0);
    let norm = 0;
    for (let j = 0; j < order; j++) {
      const column = columnAt(this.n, free[j]);
      let sum = sums[j];
      for (let i = j; i < order; i++) {
        const size = Math.abs(lower[column + free[i]]) * own[i] * own[j];
        sums[i] += size;
        sum += size;
      }
      norm = Math.max(norm, sum);
    }
    return norm;
  }

  factorise(shift: number, share = 0): boolean {
    const { shape: { order, diagonals }, values: { data: values } } = this.#factor;
    const free = this.#free;
    const own = this.#scales.data;
    const lower = this.#lower.data;
    for (let j = 0; j < order; j++) {
      const from = columnAt(this.n, free[j]);
      const to = diagonals[j] - j;
      for (let i = j; i < order; i++) values[to + i] = lower[from + free[i]] * own[i] * own[j];
      values[to + j] += shift + share * values[to + j];
    }
    return this.#factor.factorise(0);
  }

  solve(b: Vector): void {
    const { order } = this.#factor.shape;
    const packed = this.#in.data;
    for (let k = 0; k < order; k++) packed[k] = b.data[this.#free[k]];
    this.#factor.solve(this.#in);
    if (order < this.n) b.data.fill(0);
    for (let k = 0; k < order; k++) b.data[this.#free[k]] = packed[k];
  }
}
