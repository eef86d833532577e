/** A value for each of some nodes of one tape. On a long tape it is several times faster than a `Map`. */
import type { Node } from "./node.ts";

export class NodeTable<T> {
  readonly #values: (T | undefined)[];
  readonly #first: number;

  /** It has room for the nodes from the first of `span` to the last, which are in tape order. */
  constructor(span: readonly Node[]) {
    this.#first = span[0]?.id ?? 0;
    this.#values = new Array((span.at(-1)?.id ?? -1) + 1 - this.#first);
  }

  get({ id }: Node): T | undefined {
    return this.#hasRoomFor(id) ? this.#values[id - this.#first] : undefined;
  }

  /** A node outside the span is ignored. */
  set({ id }: Node, value: T): void {
    if (this.#hasRoomFor(id)) this.#values[id - this.#first] = value;
  }

  #hasRoomFor(id: number): boolean {
    return id >= this.#first && id - this.#first < this.#values.length;
  }
}
