/** The vectors of one solve, which go back to their heap together. */
import type { Heap, Vector } from "./heap.ts";

export class Workspace {
  readonly #vectors: Vector[] = [];
  #empty: Vector | undefined;

  constructor(readonly heap: Heap) {}

  /** A vector of zeros, or a copy of `contents`. */
  vector(contents: number | Float64Array): Vector {
    const length = typeof contents === "number" ? contents : contents.length;
    if (length === 0 && this.#empty) return this.#empty;
    const vector = this.heap.vector(length);
    this.#vectors.push(vector);
    if (length === 0) this.#empty = vector;
    if (typeof contents !== "number") vector.data.set(contents);
    return vector;
  }

  /** How many vectors it holds. */
  get count(): number {
    return this.#vectors.length;
  }

  /** Gives back all but the first `kept` vectors. */
  release(kept = 0): void {
    this.heap.recycle(this.#vectors.splice(kept));
  }
}
