/** The columns of H + JᵀDJ in a quadratic programme, where only D changes. H and J are found once. */
import type { Vector } from "../../linalg/heap.ts";
import { addRun } from "../../linalg/vectors.ts";
import type { Workspace } from "../../linalg/workspace.ts";
import type { HessianOperator } from "../hessian_operator.ts";

export class ConstantColumns {
  /** H by columns, and J by rows. */
  readonly #hessian: Vector;
  readonly #jacobian: Vector;
  readonly #none: Vector;
  #isKnown = false;

  constructor(
    private readonly n: number,
    private readonly operator: HessianOperator,
    workspace: Workspace,
  ) {
    const m = operator.rows.length;
    this.#hessian = workspace.vector(n * n);
    this.#jacobian = workspace.vector(m * n);
    this.#none = workspace.vector(m);
  }

  /** Fills `out` with column j from row j down. The columns must be asked for from the last to the first. */
  column(j: number, unit: Vector, out: Vector): void {
    const { n, operator } = this;
    const D = operator.penalties;
    if (this.#isKnown) {
      out.data.set(this.#hessian.data.subarray(j * n, j * n + n));
    } else {
      operator.unpenalisedTimes(unit, out, this.#none);
      this.#hessian.data.set(out.data, j * n);
      operator.rows.data.forEach((slope, row) => this.#jacobian.data[row * n + j] = slope);
      this.#isKnown = j === 0;
    }
    for (let row = 0; row < D.length; row++) {
      const at = row * n + j;
      if (D.data[row]) {
        addRun(n - j, out, j, D.data[row] * this.#jacobian.data[at], this.#jacobian, at);
      }
    }
  }
}
