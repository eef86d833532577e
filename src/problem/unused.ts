/** Finds the variables on which no function depends. */
import type { Layout } from "../tape/layout.ts";
import { ancestors, type Node } from "../tape/node.ts";
import { readsOf } from "../tape/reads.ts";

/** Marks the indices that a layout visits, from `axis` inwards. */
function mark(used: Uint8Array, layout: Layout, axis: number, start: number): void {
  const extent = layout.dims[axis] ?? 1;
  const stride = layout.strides[axis] ?? 0;
  const count = stride === 0 ? 1 : extent;
  if (axis < layout.dims.length - 1) {
    for (let i = 0; i < count; i++) mark(used, layout, axis + 1, start + i * stride);
  } else {
    for (let i = 0; i < count; i++) used[start + i * stride] = 1;
  }
}

/**
 * The elements of `x` that `outputs` never read. Only the nodes that read x directly are looked at.
 * A view, or a gather at stored indices, uses what it picks, and any other node uses all of x.
 */
export function unreadElements(outputs: readonly Node[], x: Node): number[] {
  if (outputs.includes(x)) return [];
  const layouts: Layout[] = [];
  const lists: Int32Array[] = [];
  for (const node of ancestors(outputs)) {
    if (!node.args.includes(x)) continue;
    if (node.kind === "view") layouts.push(node.attr);
    else if (node.kind === "gather" && node.args[1].kind === "data") {
      lists.push(readsOf(node, 0)!.from!);
    } else return [];
  }
  const used = new Uint8Array(x.size);
  for (const layout of layouts) mark(used, layout, 0, layout.offset);
  for (const list of lists) for (let k = 0; k < list.length; k++) used[list[k]] = 1;
  const unread = [];
  for (let i = used.indexOf(0); i >= 0; i = used.indexOf(0, i + 1)) unread.push(i);
  return unread;
}
