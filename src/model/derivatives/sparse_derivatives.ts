/** The entries of H and J at a point, read from a few products. */
import type { Vector } from "../../linalg/heap.ts";
import type { SymmetricValues } from "../../linalg/ldl/pattern.ts";
import type { Workspace } from "../../linalg/workspace.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { HessianOperator } from "../hessian_operator.ts";
import type { Structure } from "./structure.ts";

/** An entry that is not finite, such as that of x^1.5 at 0, is taken as zero. */
const finite = (entry: number) => Number.isFinite(entry) ? entry : 0;

/** The diagonal is that of H, and the entries are those of the structure's pattern. */
export class SparseDerivatives implements SymmetricValues {
  readonly diagonal: Float64Array;
  readonly entries: Float64Array;
  readonly #seed: Vector;
  readonly #product: Vector;
  readonly #weights: Vector;
  /** The evaluation of the point that the entries belong to. */
  #evaluation = -1;

  /** The entries of a variable that `isFixed` marks are all zero. */
  constructor(
    readonly structure: Structure,
    readonly isFixed: Uint8Array,
    private readonly operator: HessianOperator,
    workspace: Workspace,
  ) {
    this.diagonal = new Float64Array(structure.n);
    this.entries = new Float64Array(structure.pattern.rows.length);
    this.#seed = workspace.vector(structure.n);
    this.#product = workspace.vector(structure.n);
    this.#weights = workspace.vector(structure.m);
  }

  /** Whether the entries are known, and are the same at every point. */
  get isFinal(): boolean {
    return this.structure.isConstant && this.#evaluation >= 0;
  }

  /** Moves to the point at which the operator stands. */
  *update(): Pausing {
    const { structure, operator } = this;
    if (this.#evaluation === operator.evaluation || this.isFinal) return;
    const areRowsKnown = structure.isJacobianConstant && this.#evaluation >= 0;
    this.#evaluation = -1;
    this.#seed.data.fill(0);
    this.#weights.data.fill(0);
    for (let group = 0; group + 1 < structure.groups.starts.length; group++) {
      this.#readGroup(group);
      if (isRestDue()) yield;
    }
    for (const row of areRowsKnown ? [] : structure.denseRows) {
      this.#readDenseRow(row);
      if (isRestDue()) yield;
    }
    this.#evaluation = operator.evaluation;
  }

  #readGroup(group: number): void {
    const { structure: { n, groups, entries, pattern: { rows, columns } }, isFixed, operator } =
      this;
    const [from, to] = [groups.starts[group], groups.starts[group + 1]];
    let seed = this.#seed.data;
    for (let at = from; at < to; at++) seed[groups.items[at]] = 1 - isFixed[groups.items[at]];
    operator.unpenalisedTimes(this.#seed, this.#product, this.#weights);
    seed = this.#seed.data;
    const Hv = this.#product.data;
    const Jv = operator.rows.data;
    for (let at = from; at < to; at++) {
      const i = groups.items[at];
      this.diagonal[i] = seed[i] * finite(Hv[i]);
      seed[i] = 0;
    }
    for (let at = entries.starts[group]; at < entries.starts[group + 1]; at++) {
      const k = entries.items[at];
      const row = rows[k];
      const isHeld = isFixed[columns[k]] || row < n && isFixed[row];
      this.entries[k] = isHeld ? 0 : finite(row < n ? Hv[row] : Jv[row - n]);
    }
  }

  #readDenseRow(row: number): void {
    const { jacobian: { starts, items }, firstOfJacobian } = this.structure;
    this.#weights.data[row] = 1;
    this.operator.unpenalisedTimes(this.#seed, this.#product, this.#weights);
    this.#weights.data[row] = 0;
    const slopes = this.#product.data;
    for (let at = starts[row]; at < starts[row + 1]; at++) {
      this.entries[firstOfJacobian + at] = this.isFixed[items[at]] ? 0 : finite(slopes[items[at]]);
    }
  }
}
