/**
 * A constant Hessian, stored only for the variables that have been free: the working set of
 * Joachims (1999), with the cross-products of Bro and de Jong (1997) for least squares. Steps on a
 * face of the box then make no pass over the data.
 */
import { Block } from "../../linalg/block.ts";
import type { Vector } from "../../linalg/heap.ts";
import { Factor } from "../../linalg/ldl/factor.ts";
import { denseSupernodes } from "../../linalg/ldl/supernodes.ts";
import { addRun, dotOfRuns } from "../../linalg/vectors.ts";
import type { StoredHessian } from "../../model/derivatives/stored_hessian.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import type { Pausing } from "../../pausing.ts";
import type { HessianEntries } from "./hessian_entries.ts";

/** It knows only the variables that `cover` was last given, and treats the others as absent. */
export class FaceHessian implements StoredHessian {
  readonly isStale = false;
  readonly diagonal: Vector;
  /** The working set. Row k of the lower triangle is that of its kth variable. */
  #variables: number[] = [];
  readonly #isKnown: Uint8Array;
  readonly #lower: Block;
  readonly #factor: Factor;
  /** The rows that are not left out, and their scales. */
  #rows: number[] = [];
  #scales: number[] = [];
  readonly #in: Vector;
  readonly #out: Vector;

  /** No face may have more variables than `capacity`. */
  constructor(model: SmoothModel, private readonly entries: HessianEntries, capacity: number) {
    this.diagonal = model.vector();
    this.#isKnown = new Uint8Array(model.n);
    this.#lower = new Block(model.vector(capacity * capacity), capacity, capacity);
    this.#factor = new Factor(model.evaluator.workspace, denseSupernodes(capacity));
    this.#in = model.vector(capacity);
    this.#out = model.vector(capacity);
  }

  *assemble(): Pausing {}

  /** Adds some variables to the working set. If there is no room, they replace it. */
  *cover(free: readonly number[]): Pausing {
    const H = this.#lower;
    let missing: readonly number[] = free.filter((i) => !this.#isKnown[i]);
    if (missing.length === 0) return;
    if (this.#variables.length + missing.length > H.rows) {
      this.#variables = [];
      this.#isKnown.fill(0);
      missing = free;
    }
    const first = this.#variables.length;
    const variables = this.#variables.concat(missing);
    yield* this.entries.fill(H, variables, first);
    this.#variables = variables;
    missing.forEach((i, k) => {
      this.#isKnown[i] = 1;
      this.diagonal.data[i] = H.vector.data[H.indexOf(first + k, first + k)];
    });
  }

  times(v: Vector, out: Vector): void {
    const H = this.#lower;
    const variables = this.#variables;
    const packed = this.#in.data;
    const sums = this.#out.data;
    for (let k = 0; k < variables.length; k++) {
      packed[k] = v.data[variables[k]];
      sums[k] = dotOfRuns(k + 1, H.vector, H.indexOf(k, 0), this.#in, 0);
      if (packed[k] !== 0) addRun(k, this.#out, 0, packed[k], H.vector, H.indexOf(k, 0));
    }
    out.data.fill(0);
    for (let k = 0; k < variables.length; k++) out.data[variables[k]] = sums[k];
  }

  restrict({ data: scales }: Vector): void {
    const variables = this.#variables;
    this.#rows = [...variables.keys()].filter((k) => scales[variables[k]] !== 0);
    this.#scales = this.#rows.map((k) => scales[variables[k]]);
    const order = this.#rows.length;
    if (order !== this.#factor.shape.order) this.#factor.shape = denseSupernodes(order);
  }

  norm(): number {
    const { vector: { data: H }, down } = this.#lower;
    const [rows, scales] = [this.#rows, this.#scales];
    const sums = this.#out.data.fill(0);
    for (let i = 0; i < rows.length; i++) {
      for (let j = 0; j <= i; j++) {
        const size = Math.abs(H[rows[i] * down + rows[j]]) * scales[i] * scales[j];
        sums[i] += size;
        if (j < i) sums[j] += size;
      }
    }
    return sums.reduce((most, sum) => Math.max(most, sum));
  }

  factorise(shift: number, share = 0): boolean {
    const { shape: { diagonals }, values: { data: values } } = this.#factor;
    const { vector: { data: H }, down } = this.#lower;
    const [rows, scales] = [this.#rows, this.#scales];
    for (let i = 0; i < rows.length; i++) {
      const from = rows[i] * down;
      for (let j = 0; j <= i; j++) {
        values[diagonals[j] + i - j] = H[from + rows[j]] * scales[i] * scales[j];
      }
      values[diagonals[i]] += shift + share * values[diagonals[i]];
    }
    return this.#factor.factorise(0);
  }

  solve(b: Vector): void {
    const free = this.#rows.map((k) => this.#variables[k]);
    free.forEach((i, k) => this.#in.data[k] = b.data[i]);
    this.#factor.solve(this.#in);
    b.data.fill(0);
    free.forEach((i, k) => b.data[i] = this.#in.data[k]);
  }
}
