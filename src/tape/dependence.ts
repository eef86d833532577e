/** Finds the nodes that depend on given inputs, and copies them onto other inputs. */
import { ancestors, type Node } from "./node.ts";
import { WITHOUT_SLOPE } from "./operations.ts";

/** The nodes through which a derivative flows from `sources` to `outputs`, in tape order. */
export function activeNodes(outputs: readonly Node[], sources: readonly Node[]): Set<Node> {
  const first = sources.reduce((least, source) => Math.min(least, source.id), Infinity);
  const active = new Set<Node>();
  const isActive = (node: Node) => active.has(node);
  const given = new Set(sources);
  for (const node of ancestors(outputs, first)) {
    if (node.kind === "map" && WITHOUT_SLOPE.has(node.attr)) continue;
    if (node.args.some(isActive) || given.has(node)) active.add(node);
  }
  return active;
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
