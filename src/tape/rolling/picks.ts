/** Reads and writes elements by lists of indices, through a layout wherever one fits the list. */
import { Interner, mix } from "../interner.ts";
import { contiguous, type Layout, sameItems } from "../layout.ts";
import type { Node } from "../node.ts";
import { indicesOf } from "../reads.ts";
import type { Part, Tape } from "../tape.ts";

/** More axes than this are a coincidence, and make short loops. */
const MOST_AXES = 3;

/** The layout that visits these indices in this order, if there is one. */
export function layoutOf(indices: Int32Array): Layout | undefined {
  const [offset] = indices;
  const dims: number[] = [];
  const strides: number[] = [];
  // Each axis, from the last, runs for as long as its stride holds.
  for (let block = 1; block < indices.length; block *= dims[0]) {
    const stride = indices[block] - offset;
    let extent = 2;
    while (indices[extent * block] === offset + extent * stride) extent++;
    if (indices.length % (block * extent) !== 0 || dims.length === MOST_AXES) return undefined;
    dims.unshift(extent);
    strides.unshift(stride);
  }
  const layout = { dims, strides, offset };
  return sameItems(indicesOf(layout), indices) ? layout : undefined;
}

export class Picks {
  readonly #lists = new Interner<Int32Array>(sameItems);
  readonly #nodes = new Map<Int32Array, Node>();

  constructor(private readonly t: Tape) {}

  /** The elements of `source` at `indices`, which may come in whole rows of `width`. */
  read(source: Node, indices: Int32Array, width = 1): Node {
    const layout = layoutOf(indices);
    if (layout) return this.t.view(source, layout);
    const areRows = width > 1 &&
      indices.every((index, i) => i % width ? index === indices[i - 1] + 1 : index % width === 0);
    if (!areRows) return this.t.gather(source, this.#nodeOf(indices));
    const rows = indices.filter((_, i) => i % width === 0).map((index) => index / width);
    return this.t.gather(source, this.#nodeOf(rows), width);
  }

  /** The part of an assembly of `size` elements that adds `values` at `indices`. */
  write(size: number, values: Node, indices: Int32Array): Part {
    const layout = layoutOf(indices);
    return layout ? [values, layout] : [this.addInOrder(size, values, indices), contiguous([size])];
  }

  /** Adds `values` into zeros, one after another. */
  addInOrder(size: number, values: Node, indices: Int32Array): Node {
    return this.t.scatter(size, values, this.#nodeOf(indices));
  }

  /** Equal lists share a node, so that equal picks do. */
  #nodeOf(indices: Int32Array): Node {
    const list = this.#lists.intern(indices.reduce(mix, 0), indices);
    if (list === indices) this.#nodes.set(list, this.t.data(list));
    return this.#nodes.get(list)!;
  }
}
