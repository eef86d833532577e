/** Finds the nodes at which a function of x has a kink. */
import { activeNodes } from "../dependence.ts";
import { ancestors, isFill, type Node, Stage } from "../node.ts";
import { WITHOUT_SLOPE } from "../operations.ts";
import { bindingsOf, type Loop, loopAt, resultsOf, scan } from "../routines/scan.ts";
import { type Lookup, lookupAt } from "../tables.ts";
import type { Tape } from "../tape.ts";
import { type Squares, squaresOf } from "./norms.ts";

export type Kink =
  /** `abs`, `max` or `min` of two, the maximum along axes, and the `select` of a leaky relu. */
  | { readonly kind: "abs" | "max" | "min" | "maximum" | "leaky" }
  | { readonly kind: "norm"; readonly squares: readonly Squares[] }
  /** The inner knots of a piecewise-linear table. */
  | { readonly kind: "table"; readonly lookup: Lookup }
  /** The kinks of a scan's step, each of which comes once for each step. */
  | { readonly kind: "scan"; readonly kinks: ReadonlyMap<Node, Kink> };

/** Whether a node changes with x. */
type Moves = (node: Node) => boolean;

/**
 * The kinks through which a slope reaches the outputs. A user's own derivative is written for the
 * true values of its inputs, so a tape that has one shows no kinks.
 */
export function kinksOf(
  outputs: readonly Node[],
  moves: Moves = (node) => node.stage >= Stage.point,
): Map<Node, Kink> {
  const nodes = ancestors(outputs);
  const kinks = new Map<Node, Kink>();
  if (!nodes.some(mayBeKink) || nodes.some((node) => node.kind === "custom")) return kinks;
  const shifts = new Set(nodes.map(shiftOfExponential));
  const reached = new Set(outputs);
  for (const node of nodes.reverse()) {
    if (!reached.has(node) || !moves(node)) continue;
    if (node.kind === "map" && WITHOUT_SLOPE.has(node.attr)) continue;
    node.args.forEach((arg, k) => isSwitch(node, k) || reached.add(arg));
    const kink = shifts.has(node) ? undefined : kinkAt(node, moves);
    if (kink) kinks.set(node, kink);
  }
  return kinks;
}

/** The slope of a leaky relu below 0. */
export function leakOf({ args: [, { args: [first, second] }, input] }: Node): Node {
  return first === input ? second : first;
}

/** Whether argument k only chooses among values, as a condition or an index does. */
export function isSwitch(node: Node, k: number): boolean {
  if (node.kind === "map") return node.attr === "select" && k === 0;
  return (node.kind === "gather" || node.kind === "scatter") && k === 1;
}

/**
 * A vector whose signs change between two points if a kink lies between them, and the norms, which
 * change by their own size near their point.
 */
export function marginsOf(t: Tape, kinks: ReadonlyMap<Node, Kink>): { sides: Node; norms: Node } {
  const sides: Node[] = [];
  const norms: Node[] = [];
  for (const [node, kink] of kinks) {
    const { kind } = kink;
    const [a, b, c] = node.args;
    if (kind === "norm") norms.push(node);
    else if (kind === "table") sides.push(...digitsOfPiece(t, kink.lookup));
    else if (kind === "scan") {
      const inner = marginsOf(t, kink.kinks);
      const { stacks } = scan(t, { ...loopAt(node)!, outputs: [inner.sides, inner.norms] });
      sides.push(stacks[0]);
      norms.push(stacks[1]);
    } else if (node.kind === "maximum") sides.push(t.sub(a, t.view(node, node.attr)));
    else sides.push(kind === "abs" ? a : kind === "leaky" ? c : t.sub(a, b));
  }
  return { sides: t.concatenate(sides), norms: t.concatenate(norms) };
}

/** The binary digits of each x's piece, of which some change however many knots it passes. */
function digitsOfPiece(t: Tape, { knots, piece }: Lookup): Node[] {
  // The last knot is no corner, so the piece after it counts as the one before.
  let rest = t.map("min", piece, knots.size - 2);
  const digits: Node[] = [];
  for (let most = knots.size - 2; most > 0; most >>= 1) {
    const half = t.map("floor", t.div(rest, 2));
    digits.push(t.sub(rest, t.mul(2, half)));
    rest = half;
  }
  return digits;
}

const SUSPECTS = new Set(["abs", "max", "min", "select", "sqrt"]);

function mayBeKink(node: Node): boolean {
  // A table is found by the `select` of its bisection.
  return node.kind === "maximum" || node.kind === "routine" ||
    node.kind === "map" && SUSPECTS.has(node.attr);
}

function kinksInStep(loop: Loop, moves: Moves): Kink | undefined {
  const sources = bindingsOf(loop).filter((binding) => "next" in binding || moves(binding.outer));
  const moving = new Set(activeNodes(resultsOf(loop), sources.map(({ inner }) => inner)));
  const kinks = kinksOf(resultsOf(loop), (node) => moving.has(node));
  return kinks.size > 0 ? { kind: "scan", kinks } : undefined;
}

function kinkAt(node: Node, moves: Moves): Kink | undefined {
  const loop = loopAt(node);
  if (loop) return kinksInStep(loop, moves);
  if (node.kind === "maximum") return { kind: "maximum" };
  if (node.kind !== "map") return undefined;
  const [a, b, c] = node.args;
  switch (node.attr) {
    case "max":
    case "min":
      return { kind: node.attr };
    case "mul": {
      const lookup = lookupAt(node);
      return lookup && moves(lookup.x) ? { kind: "table", lookup } : undefined;
    }
    case "abs":
      return a.least >= 0 ? undefined : { kind: "abs" };
    case "select": {
      const isLeaky = a.kind === "map" && a.attr === "less" && a.args[0] === c &&
        isFill(a.args[1], 0) &&
        b.kind === "map" && b.attr === "mul" && b.args.includes(c);
      return isLeaky ? { kind: "leaky" } : undefined;
    }
    case "sqrt": {
      const squares = a.least > 0 ? undefined : squaresOf(a);
      return squares && { kind: "norm", squares };
    }
    default:
      return undefined;
  }
}

/** The maximum in exp(a − max a), which only keeps the sum in range, and cancels. */
function shiftOfExponential(node: Node): Node | undefined {
  const [difference] = node.args;
  if (node.kind !== "map" || node.attr !== "exp") return undefined;
  if (difference.kind !== "map" || difference.attr !== "sub") return undefined;
  const [a, b] = difference.args;
  const shift = b.kind === "view" ? b.args[0] : b;
  return shift.kind === "maximum" && shift.args[0] === a ? shift : undefined;
}
