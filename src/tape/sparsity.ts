/** Which elements of an input each element of a node depends on. */
import { evaluate } from "./interpreter.ts";
import { indexAt, product } from "./layout.ts";
import { ancestors, type Node, Stage } from "./node.ts";

/** Lists of integers, end to end: list i is `items` from `starts[i]` up to `starts[i + 1]`. */
export interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

/** Element `to` of a node reads element `from` of its argument k. */
export type Visit = (to: number, k: number, from: number) => void;

/**
 * Calls `visit` for each element of an argument that each element of the node reads. It visits
 * nothing and returns false for a node whose reads it cannot list, such as a gather whose indices
 * change, or a recurrence, in which each element depends on all the earlier ones.
 */
export function visitReads(node: Node, visit: Visit): boolean {
  const each = (count: number, action: (i: number) => void) => {
    for (let i = 0; i < count; i++) action(i);
  };
  switch (node.kind) {
    case "map":
      node.args.forEach((_, k) => each(node.size, (i) => visit(i, k, i)));
      return true;
    case "view":
      each(node.size, (i) => visit(i, 0, indexAt(node.attr, i)));
      return true;
    case "assemble":
      node.args.forEach((arg, k) => each(arg.size, (i) => visit(indexAt(node.attr[k], i), k, i)));
      return true;
    case "contract":
      for (const k of [0, 1]) {
        const ofArg = node.attr[k];
        const ofResult = node.attr[2];
        each(product(ofArg.dims), (i) => visit(indexAt(ofResult, i), k, indexAt(ofArg, i)));
      }
      return true;
    case "gather":
    case "scatter":
      if (node.args[1].stage > Stage.constant) return false;
      evaluate(node.args[1]).forEach((index, i) => {
        if (node.kind === "gather") visit(i, 0, index);
        else visit(index, 0, i);
      });
      return true;
    default:
      return false;
  }
}

/** The pattern of ∂output/∂input, or undefined if some node's would have over `most` entries. */
export function sparsityOf(output: Node, input: Node, most: number): Lists | undefined {
  const counting = new Int32Array(input.size + 1).map((_, i) => i);
  const nodes = ancestors([output], input.id);
  const patterns = new Map<Node, Lists>([[input, { starts: counting, items: counting }]]);
  const lastReader = new Map(nodes.flatMap((node) => node.args.map((arg) => [arg, node] as const)));
  const seen = { by: new Int32Array(input.size), lists: 0 };
  for (const node of nodes) {
    const args = node.args.map((arg) => patterns.get(arg));
    const distinct = new Set(args.filter(Boolean));
    if (distinct.size === 0) continue;
    if (node.size > most || node.kind === "contract" && product(node.attr[0].dims) > most) {
      return undefined;
    }
    const pattern = node.kind === "map" && distinct.size === 1
      ? [...distinct][0]
      : unite(node, args, most, seen);
    if (!pattern) return undefined;
    patterns.set(node, pattern);
    for (const arg of node.args) if (lastReader.get(arg) === node) patterns.delete(arg);
  }
  return patterns.get(output) ??
    { starts: new Int32Array(output.size + 1), items: new Int32Array(0) };
}

/**
 * The pattern of a node: for each element, the union of the lists of the elements that it reads.
 * One pass counts the entries, a second copies them in, and a third drops the repeats.
 * `seen.by[j]` is the number of the last list that held j, so it never needs clearing.
 */
function unite(
  node: Node,
  args: (Lists | undefined)[],
  most: number,
  seen: { by: Int32Array; lists: number },
) {
  const starts = new Int32Array(node.size + 1);
  let total = 0;
  const isKnown = visitReads(node, (to, k, from) => {
    const count = args[k] ? args[k].starts[from + 1] - args[k].starts[from] : 0;
    starts[to + 1] += count;
    total += count;
  });
  if (!isKnown || total > most) return undefined;
  for (let i = 0; i < node.size; i++) starts[i + 1] += starts[i];

  const items = new Int32Array(total);
  const ends = starts.slice();
  visitReads(node, (to, k, from) => {
    const arg = args[k];
    if (arg) {
      for (let at = arg.starts[from]; at < arg.starts[from + 1]; at++) {
        items[ends[to]] = arg.items[at];
        ends[to]++;
      }
    }
  });
  let kept = 0;
  for (let i = 0; i < node.size; i++) {
    seen.lists++;
    const list = seen.lists;
    const from = starts[i];
    starts[i] = kept;
    for (let at = from; at < ends[i]; at++) {
      const item = items[at];
      if (seen.by[item] === list) continue;
      seen.by[item] = list;
      items[kept] = item;
      kept++;
    }
  }
  starts[node.size] = kept;
  return { starts, items };
}
