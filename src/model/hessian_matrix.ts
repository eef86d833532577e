/** The Hessian as a stored matrix, put together from products. */
import { symmetricProduct } from "../linalg/cholesky.ts";
import type { Vector } from "../linalg/heap.ts";
import type { SmoothModel } from "./smooth_model.ts";
import type { HessianOperator } from "./hessian_operator.ts";
import type { Structure } from "./hessian_structure.ts";
import { isRestDue, type Pausing } from "../pausing.ts";

export class HessianMatrix {
  readonly entries: Vector;
  readonly #in: Vector;
  readonly #out: Vector;
  readonly #operator: HessianOperator;
  /** The evaluation of the point at which it was assembled. */
  #assembledAt = -1;

  constructor(model: SmoothModel, readonly structure: Structure) {
    this.entries = model.vector(structure.entries);
    this.#in = model.vector();
    this.#out = model.vector();
    this.#operator = model.hessian;
  }

  /** Whether the model's Hessian has moved to another point since it was assembled. */
  get isStale(): boolean {
    return this.#assembledAt !== this.#operator.evaluation;
  }

  /** An entry that is not finite, such as that of x^1.5 at 0, is left as zero. */
  *assemble(): Pausing {
    const { groups, variables, start, columns } = this.structure;
    const seed = this.#in;
    seed.data.fill(0);
    for (const group of groups) {
      for (let k = 0; k < group.length; k++) seed.data[variables[group[k]]] = 1;
      this.#operator.times(seed, this.#out);
      const entries = this.entries.data;
      const product = this.#out.data;
      for (let k = 0; k < group.length; k++) {
        const i = group[k];
        const from = columns ? columns.starts[i] : 0;
        const to = columns ? columns.starts[i + 1] : i + 1;
        seed.data[variables[i]] = 0;
        for (let c = from; c < to; c++) {
          const j = columns ? columns.items[c] : c;
          const entry = product[variables[j]];
          entries[start[i] + j] = Number.isFinite(entry) ? entry : 0;
        }
      }
      if (isRestDue()) yield;
    }
    this.#assembledAt = this.#operator.evaluation;
  }

  times(v: Vector, out: Vector): void {
    const { variables, order } = this.structure;
    for (let i = 0; i < order; i++) this.#in.data[i] = v.data[variables[i]];
    symmetricProduct(this.structure, this.entries, this.#in, this.#out);
    for (let i = 0; i < order; i++) out.data[variables[i]] = this.#out.data[i];
  }
}
