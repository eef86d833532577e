/** Forward-mode differentiation. The derivatives are appended to the tape as ordinary nodes. */
import { activeNodes, substitute } from "./dependence.ts";
import { isFill, type Kind, neighbours, type Node, type NodeOf } from "./node.ts";
import { pullBack } from "./reverse.ts";
import { chain, needsGuard, sharesOfMaximum } from "./slopes.ts";
import type { Part, Tape } from "./tape.ts";

/** The tangent of a node, from those of its arguments. */
type Rule<K extends Kind> = (t: Tape, node: NodeOf<K>, tangents: Node[]) => Node;

const still = (t: Tape, { size }: { size: number }) => t.fill(0, size);
const moves = (tangent: Node) => !isFill(tangent, 0);

const RULES: { [K in Kind]: Rule<K> } = {
  input: still,
  fill: still,
  data: still,
  map(t, node, tangents) {
    const guarded = needsGuard(node);
    if (node.attr === "select") return t.select(node.args[0], tangents[1], tangents[2]);
    let total: Node | undefined;
    tangents.forEach((tangent, k) => {
      if (!moves(tangent)) return;
      const term = chain(t, node, k, tangent, { guarded });
      total = total ? t.add(total, term) : term;
    });
    return total ?? still(t, node);
  },
  view: (t, node, [tangent]) => t.view(tangent, node.attr),
  assemble: (t, node, tangents) =>
    t.assemble(node.size, tangents.map((tangent, k): Part => [tangent, node.attr[k]])),
  maximum: (t, node, [tangent]) =>
    t.assemble(node.size, [[t.map("weigh", tangent, sharesOfMaximum(t, node)), node.attr]]),
  contract(t, node, [ofA, ofB]) {
    const { size, attr, args: [a, b] } = node;
    return t.add(
      moves(ofA) ? t.contract(size, ofA, b, attr) : still(t, node),
      moves(ofB) ? t.contract(size, a, ofB, attr) : still(t, node),
    );
  },
  gather: (t, node, [tangent]) => t.gather(tangent, node.args[1], node.attr),
  scatter: (t, node, [tangent]) => t.scatter(node.size, tangent, node.args[1], node.attr),
  recurrence(t, node, [ofLinks, ofTerms]) {
    const [earlier, later] = neighbours(node.attr);
    const pushed = t.assemble(node.size, [[t.map("weigh", ofLinks, t.view(node, earlier)), later]]);
    return t.recurrence(node.args[0], t.add(pushed, ofTerms), node.attr);
  },
  routine: (t, node, tangents) => node.attr.forward(t, node, tangents),
  // The user's rule maps a seed s to Jᵀs, but a tangent needs Jv. The rule is linear in s, so
  // differentiating it in reverse mode transposes it, which gives Jv.
  custom(t, { size, attr: { seed, gradients } }, tangents) {
    const seeds = gradients.map((gradient, k) => [gradient, tangents[k + 1]] as const);
    return substitute(pullBack(t, seeds, [seed]), seed, t.fill(1, size), t.rebuild.bind(t))[0];
  },
};

/** The derivatives of `outputs` when each input moves along its tangent. */
export function pushForward(
  t: Tape,
  outputs: readonly Node[],
  seeds: readonly (readonly [input: Node, tangent: Node])[],
): Node[] {
  const tangents = new Map(seeds);
  const tangentOf = (node: Node) => tangents.get(node) ?? still(t, node);
  for (const node of activeNodes(outputs, [...tangents.keys()])) {
    if (node.kind === "input") continue;
    t.origin = node.origin;
    tangents.set(node, (RULES[node.kind] as Rule<Kind>)(t, node, node.args.map(tangentOf)));
  }
  return outputs.map(tangentOf);
}
