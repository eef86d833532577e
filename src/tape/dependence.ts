/** Finds the nodes that depend on given inputs, and copies them onto other inputs. */
import { ancestors, type Node } from "./node.ts";
import { NodeTable } from "./node_table.ts";
import { WITHOUT_SLOPE } from "./operations.ts";
import type { Tape } from "./tape.ts";

/** The nodes through which a derivative flows from `sources` to `outputs`, in tape order. */
export function activeNodes(outputs: readonly Node[], sources: readonly Node[]): Node[] {
  const first = sources.reduce((least, source) => Math.min(least, source.id), Infinity);
  const nodes = ancestors(outputs, first);
  const active = new NodeTable<boolean>(nodes);
  const isActive = (node: Node) => active.get(node) === true;
  for (const source of sources) active.set(source, true);
  for (const node of nodes) {
    if (node.kind === "map" && WITHOUT_SLOPE.has(node.attr)) continue;
    if (node.args.some(isActive)) active.set(node, true);
  }
  return nodes.filter(isActive);
}

/**
 * Copies of `outputs` that read `replacement` wherever they read `input`. `copy` makes each node in
 * between again, on new arguments.
 */
export function substitute(
  outputs: readonly Node[],
  input: Node,
  replacement: Node,
  copy: (node: Node, args: Node[]) => Node,
): Node[] {
  const copies = new Map([[input, replacement]]);
  const copyOf = (node: Node) => copies.get(node) ?? node;
  for (const node of ancestors(outputs, input.id)) {
    if (!node.args.some((arg) => copies.has(arg))) continue;
    copies.set(node, copy(node, node.args.map(copyOf)));
  }
  return outputs.map(copyOf);
}

/** Copies of `outputs` in which `replace` may put another node for any one, given its copied arguments. */
export function rewritten(
  t: Tape,
  outputs: readonly Node[],
  replace: (node: Node, args: Node[], copyOf: (node: Node) => Node) => Node | undefined,
): Node[] {
  const copies = new Map<Node, Node>();
  const copyOf = (node: Node) => copies.get(node) ?? node;
  for (const node of ancestors(outputs)) {
    const args = node.args.map(copyOf);
    const isSame = args.every((arg, k) => arg === node.args[k]);
    copies.set(node, replace(node, args, copyOf) ?? (isSame ? node : t.rebuild(node, args)));
  }
  return outputs.map(copyOf);
}
