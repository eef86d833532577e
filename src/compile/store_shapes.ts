/** The shape that a node's stores take: unrolled, written out, reversed, or laid end to end. */
import { type Layout, product, repeats, rowMajorStrides, sameLayout } from "../tape/layout.ts";
import type { Node, NodeOf } from "../tape/node.ts";
import { SCALAR_SIZE, SHORT_AXIS } from "./demand.ts";

/** Short axes are unrolled into at most this many copies of a store. */
export const MAX_UNROLLING = 16;
/** A small sum or product of at most this many terms is written out. */
const MAX_SCALAR_TERMS = 64;

/** For each axis, whether it is unrolled. */
export function shortAxes(dims: readonly number[]): boolean[] {
  const short = dims.map(() => product(dims) <= SCALAR_SIZE);
  let copies = 1;
  for (let k = dims.length - 1; k >= 0; k--) {
    if (dims[k] > SHORT_AXIS || copies * dims[k] > MAX_UNROLLING) continue;
    short[k] = true;
    copies *= dims[k];
  }
  return short;
}

/** The walk that takes one axis in the other direction. */
export function mirrored({ dims, strides, offset }: Layout, axis: number): Layout {
  const start = offset + (dims[axis] - 1) * strides[axis];
  return { dims, strides: strides.with(axis, -strides[axis]), offset: start };
}

export function isWrittenOut(node: Node): boolean {
  if (node.kind === "contract") return product(node.attr[0].dims) <= MAX_SCALAR_TERMS;
  if (node.kind !== "assemble" && node.kind !== "maximum") return false;
  return node.args.every((arg) => arg.size <= SCALAR_SIZE);
}

/** Whether the parts are runs laid end to end, so that the buffer needs no clearing. */
export function tiles(node: NodeOf<"assemble">): boolean {
  let end = 0;
  return node.attr.every((layout, k) => {
    const run = sameLayout(layout, {
      ...layout,
      strides: rowMajorStrides(layout.dims),
      offset: end,
    });
    end += node.args[k].size;
    return run && repeats(layout) === 1;
  }) && end === node.size;
}
