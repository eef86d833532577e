/** How much rounding a computed value may carry: a running error analysis, as more of the tape. */
import { activeNodes } from "./dependence.ts";
import { type Layout, repeats } from "./layout.ts";
import { isFill, type Kind, neighbours, type Node, type NodeOf, Stage } from "./node.ts";
import { chain } from "./slopes.ts";
import type { Part, Tape } from "./tape.ts";

/** The error of a node, from those of its arguments. Errors are in units of machine epsilon. */
type Rule<K extends Kind> = (t: Tape, node: NodeOf<K>, errors: Node[]) => Node;

const exact = (t: Tape, { size }: { size: number }) => t.fill(0, size);
const abs = (t: Tape, node: Node) => t.map("abs", node);

/** The roundings of a sum of k terms add up like a random walk, to about √k of one. */
function asTerm(t: Tape, term: Node, error: Node, layout: Layout): Node {
  return t.add(error, t.mul(Math.sqrt(repeats(layout)), abs(t, term)));
}

const RULES: { [K in Kind]: Rule<K> } = {
  input: exact,
  fill: exact,
  data: exact,
  map(t, node, errors) {
    let total = abs(t, node);
    errors.forEach((error, k) => {
      if (isFill(error, 0)) return;
      total = t.add(total, abs(t, chain(t, node, k, error, { guarded: true })));
    });
    return total;
  },
  view: (t, node, [error]) => t.view(error, node.attr),
  assemble: (t, { size, args, attr }, errors) =>
    t.assemble(size, args.map((arg, k): Part => [asTerm(t, arg, errors[k], attr[k]), attr[k]])),
  maximum: (t, node, [error]) => t.maximum(node.size, error, node.attr),
  contract(t, { size, attr, args: [a, b] }, [ofA, ofB]) {
    const fromA = () => t.contract(size, asTerm(t, a, ofA, attr[2]), abs(t, b), attr);
    const fromB = () => t.contract(size, abs(t, a), asTerm(t, b, ofB, attr[2]), attr);
    return isFill(ofA, 0) ? fromB() : isFill(ofB, 0) ? fromA() : t.add(fromA(), fromB());
  },
  gather: (t, node, [error]) => t.gather(error, node.args[1], node.attr),
  scatter: (t, { size, args: [terms, indices], attr: width }, [error]) =>
    t.scatter(size, t.add(error, abs(t, terms)), indices, width),
  recurrence(t, node, [ofLinks, ofTerms]) {
    const [earlier, later] = neighbours(node.attr);
    const carried = t.map("weigh", ofLinks, abs(t, t.view(node, earlier)));
    const fresh = t.add(t.add(ofTerms, abs(t, node)), t.assemble(node.size, [[carried, later]]));
    return t.recurrence(abs(t, node.args[0]), fresh, node.attr);
  },
  routine: (t, node) => t.mul(node.attr.roundings, abs(t, node)),
  custom: (_t, _node, [error]) => error,
};

/**
 * The errors of `outputs`, in units of machine epsilon, when `x` has the error `ofX`. Each operation
 * adds the size of its result to what its arguments hand on (Wilkinson, 1963). So a small difference
 * of large terms has the error of those terms.
 */
export function roundingOf(t: Tape, outputs: readonly Node[], x: Node, ofX: Node): Node[] {
  const errors = new Map([[x, ofX]]);
  const errorOf = (node: Node) => errors.get(node) ?? exact(t, node);
  for (const node of activeNodes(outputs, [x])) {
    if (node.kind === "input") continue;
    errors.set(node, (RULES[node.kind] as Rule<Kind>)(t, node, node.args.map(errorOf)));
  }
  return outputs.map(errorOf);
}

/**
 * A lower bound on the error that `roundingOf` gives a scalar, as a multiple of the scalar itself.
 * It needs no program, and for a long sum it is often all that a comparison needs.
 */
export function leastRoundingOf(node: Node, depth = 4): number {
  const [a, b] = node.args;
  if (node.stage < Stage.point) return 0;
  if (node.kind === "assemble") {
    return Math.sqrt(node.attr.reduce((k, l) => Math.min(k, repeats(l)), Infinity));
  }
  if (node.kind !== "map" || depth === 0) return 0;
  if (node.attr === "add" || node.attr === "sub" || node.attr === "neg") {
    return Math.min(...node.args.map((arg) => leastRoundingOf(arg, depth - 1)));
  }
  if (node.attr === "mul" && a.kind === "fill") return leastRoundingOf(b, depth - 1);
  return node.attr === "div" && b.kind === "fill" ? leastRoundingOf(a, depth - 1) : 0;
}
