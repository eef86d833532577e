/** The shape that a node's stores take: unrolled, written out, reversed, or laid end to end. */
import { contiguous, type Layout, product, repeats, sameLayout } from "../tape/layout.ts";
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

/** For each element that a gather picks or a scatter places: its row, and its place in that row. */
export function rowsAndColumns({ args, attr: width }: NodeOf<"gather" | "scatter">): Layout[] {
  if (width === 1) {
    return [1, 0].map((stride) => ({ dims: [args[1].size], strides: [stride], offset: 0 }));
  }
  return [[1, 0], [0, 1]].map((strides) => ({ dims: [args[1].size, width], strides, offset: 0 }));
}

/** Whether the parts write each element once, so that the buffer needs no clearing. */
export function partsCover(node: NodeOf<"assemble">): boolean {
  return areEndToEnd(node) || areColumns(node);
}

function areEndToEnd(node: NodeOf<"assemble">): boolean {
  let end = 0;
  return node.attr.every((layout, k) => {
    const run = sameLayout(layout, contiguous(layout.dims, end));
    end += node.args[k].size;
    return run && repeats(layout) === 1;
  }) && end === node.size;
}

function areColumns({ size, attr: layouts }: NodeOf<"assemble">): boolean {
  const width = layouts.length;
  const isColumn = ({ dims, strides, offset }: Layout) =>
    dims.length === 1 && dims[0] * width === size && strides[0] === width && offset < width;
  return layouts.every(isColumn) && new Set(layouts.map(({ offset }) => offset)).size === width;
}
