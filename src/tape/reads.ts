/** Which elements of its arguments each element of a node reads. */
import { evaluate } from "./interpreter.ts";
import { indexInRows, type Layout, product } from "./layout.ts";
import { type Node, Stage } from "./node.ts";

/** Element `to[i]` of a node reads element `from[i]` of an argument. An absent list is 0, 1, 2, …. */
export interface Reads {
  readonly to?: Int32Array;
  readonly from?: Int32Array;
}

/** The index that a layout gives to each position. */
export function indicesOf({ dims, strides, offset }: Layout): Int32Array {
  const indices = new Int32Array(product(dims));
  indices[0] = offset;
  // Each axis, from the last, repeats all that is there so far.
  let filled = 1;
  for (let axis = dims.length - 1; axis >= 0; axis--) {
    const end = filled * dims[axis];
    const stride = strides[axis];
    for (let i = filled; i < end; i++) indices[i] = indices[i - filled] + stride;
    filled = end;
  }
  return indices;
}

/**
 * The reads of argument k. They are undefined where they cannot be listed: for indices that change,
 * and for a recurrence, in which each element depends on all the earlier ones.
 */
export function readsOf(node: Node, k: number): Reads | undefined {
  switch (node.kind) {
    case "map":
      return {};
    case "view":
      return { from: indicesOf(node.attr) };
    case "assemble":
      return { to: indicesOf(node.attr[k]) };
    case "maximum":
      return { to: indicesOf(node.attr) };
    case "contract":
      return { to: indicesOf(node.attr[2]), from: indicesOf(node.attr[k]) };
    case "gather":
    case "scatter": {
      if (node.args[1].stage > Stage.constant) return undefined;
      const rows = evaluate(node.args[1]);
      const indices = new Int32Array(rows.length * node.attr);
      for (let i = 0; i < indices.length; i++) indices[i] = indexInRows(rows, node.attr, i);
      return node.kind === "gather" ? { from: indices } : { to: indices };
    }
    default:
      return undefined;
  }
}
