/** Finds the long sums that a loop leaves as chains of `add` and `sub`. */
import { isMap, type Node } from "../node.ts";

/** A shorter chain stays as it is, since elementwise ops fuse and a sum by segments does not. */
const LEAST_TERMS = 5;

/** The terms of a sum, in the order in which they are added. */
export interface Terms {
  readonly nodes: readonly Node[];
  /** Which terms are subtracted. Without it, none is. */
  readonly isNegated?: readonly boolean[];
}

export interface Chains {
  /** The terms of each chain, by its last node. */
  readonly terms: ReadonlyMap<Node, Terms>;
  /** By id: 1 for the partial sums inside the chains, which nothing else reads. */
  readonly isInner: Uint8Array;
}

/** `nodes` are the ancestors of `outputs`. Only running totals join a chain, so a term stays whole. */
export function chainsIn(nodes: readonly Node[], outputs: readonly Node[]): Chains {
  const end = nodes.at(-1)!.id + 1;
  const readers = new Int32Array(end);
  for (const node of nodes) for (const arg of node.args) readers[arg.id]++;
  for (const output of outputs) readers[output.id]++;

  // The number of additions in the chain that ends at each node.
  const lengths = new Int32Array(end);
  const lengthBehind = ({ id }: Node) => readers[id] === 1 ? lengths[id] : 0;
  const placeOfTotal = ({ attr, args }: Node) =>
    attr === "add" && lengthBehind(args[1]) > lengthBehind(args[0]) ? 1 : 0;
  for (const node of nodes) {
    if (!isMap(node, "add") && !isMap(node, "sub")) continue;
    lengths[node.id] = 1 + lengthBehind(node.args[placeOfTotal(node)]);
  }

  const terms = new Map<Node, Terms>();
  const isInner = new Uint8Array(end);
  for (let k = nodes.length - 1; k >= 0; k--) {
    const last = nodes[k];
    if (isInner[last.id] || lengths[last.id] + 1 < LEAST_TERMS) continue;
    const found = new Array<Node>(lengths[last.id] + 1);
    const isNegated = new Array<boolean>(found.length).fill(false);
    let total = last;
    for (let at = found.length - 1; at > 0; at--) {
      const place = placeOfTotal(total);
      found[at] = total.args[1 - place];
      isNegated[at] = total.attr === "sub";
      total = total.args[place];
      if (at > 1) isInner[total.id] = 1;
    }
    found[0] = total;
    terms.set(last, { nodes: found, isNegated });
  }
  return { terms, isInner };
}
