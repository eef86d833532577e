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
  const multiples = new Map<Node, Multiple>();
  const tangentOf = (node: Node) => tangents.get(node) ?? still(t, node);
  const multipleOf = (node: Node) =>
    multiples.get(node) ??
      { base: tangentOf(node), factor: t.fill(1, node.size), isGuarded: false };
  for (const node of activeNodes(outputs, [...tangents.keys()])) {
    if (node.kind === "input") continue;
    t.origin = node.origin;
    const multiple = node.kind === "map" && node.size >= LONG &&
      combined(t, node, node.args.map(multipleOf));
    if (multiple) {
      multiples.set(node, multiple);
      tangents.set(
        node,
        t.map(multiple.isGuarded ? "weigh" : "mul", multiple.factor, multiple.base),
      );
    } else {
      tangents.set(node, (RULES[node.kind] as Rule<Kind>)(t, node, node.args.map(tangentOf)));
    }
  }
  return outputs.map(tangentOf);
}

/**
 * Along an elementwise function of one vector, every tangent is a multiple of that vector's. The
 * factor does not depend on the direction, so a product with the Hessian costs one multiplication
 * there, however long the function is.
 */
interface Multiple {
  readonly base: Node;
  readonly factor: Node;
  /** Whether the factor can be infinite, or zero beside a base that is not finite. */
  readonly isGuarded: boolean;
}

/** Shorter vectors gain too little for the nodes that their factors add. */
const LONG = 64;

/** The tangent of an elementwise node, if those of its arguments are multiples of one base. */
function combined(t: Tape, node: NodeOf<"map">, args: Multiple[]): Multiple | undefined {
  const moving = args.filter(({ base }) => moves(base));
  const base = moving[0]?.base;
  if (!base || moving.some((arg) => arg.base !== base)) return undefined;
  const factors = args.map((arg) => moves(arg.base) ? arg.factor : still(t, node));
  const isGuarded = needsGuard(node) || moving.some((arg) => arg.isGuarded);
  return { base, factor: RULES.map(t, node, factors), isGuarded };
}
