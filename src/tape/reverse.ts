/** Reverse-mode differentiation. The derivatives are appended to the tape as ordinary nodes. */
import { activeNodes, substitute } from "./dependence.ts";
import { contiguous, type Layout, repeats } from "./layout.ts";
import {
  contraction,
  type Guardable,
  isFill,
  type Kind,
  neighbours,
  type Node,
  type NodeOf,
} from "./node.ts";
import { NodeTable } from "./node_table.ts";
import { chain, guardedCopy, needsGuard, sharesOfMaximum } from "./slopes.ts";
import type { Part, Tape } from "./tape.ts";

/** What the backward sweep offers to the rule of each kind of node. */
interface Sweep {
  readonly t: Tape;
  /** Whether products must use `weigh`, so that zero times Infinity or NaN is zero. */
  readonly guarded: boolean;
  /** Whether an argument depends on the sources, and so needs an adjoint. */
  wants(arg: Node): boolean;
  /** Adds to an argument's adjoint: to all of it, or where `layout` says. */
  give(arg: Node, contribution: Node, layout?: Layout): void;
}

type Rule<K extends Kind> = (node: NodeOf<K>, adjoint: Node, sweep: Sweep) => void;

const leaf = () => {};

const RULES: { [K in Kind]: Rule<K> } = {
  input: leaf,
  fill: leaf,
  data: leaf,
  map(node, adjoint, { t, guarded, wants, give }) {
    node.args.forEach((arg, k) => {
      if (wants(arg)) give(arg, chain(t, node, k, adjoint, { guarded }));
    });
  },
  view: (node, adjoint, { give }) => give(node.args[0], adjoint, node.attr),
  assemble(node, adjoint, { t, wants, give }) {
    node.args.forEach((arg, k) => {
      if (wants(arg)) give(arg, t.view(adjoint, node.attr[k]));
    });
  },
  maximum(node, adjoint, { t, give }) {
    give(node.args[0], t.map("weigh", t.view(adjoint, node.attr), sharesOfMaximum(t, node)));
  },
  contract({ args: [a, b], attr: [ofA, ofB, ofResult] }, adjoint, sweep) {
    const { t, wants, give } = sweep;
    if (wants(a)) give(a, t.contract(a.size, adjoint, b, contraction([ofResult, ofB, ofA], sweep)));
    if (wants(b)) give(b, t.contract(b.size, a, adjoint, contraction([ofA, ofResult, ofB], sweep)));
  },
  gather({ args: [source, indices], attr: width }, adjoint, { t, wants, give }) {
    if (wants(source)) give(source, t.scatter(source.size, adjoint, indices, width));
  },
  scatter({ args: [values, indices], attr: width }, adjoint, { t, wants, give }) {
    if (wants(values)) give(values, t.gather(adjoint, indices, width));
  },
  recurrence(node, adjoint, { t, guarded, wants, give }) {
    const [links, terms] = node.args;
    const [earlier, later] = neighbours(node.attr);
    const carried = t.recurrence(links, adjoint, {
      ...node.attr,
      backward: !node.attr.backward,
      // The links of a cumulative sum are all 1, and need no guard.
      guarded: guarded && !isFill(links, 1),
    });
    if (wants(terms)) give(terms, carried);
    if (wants(links)) give(links, t.map("weigh", t.view(carried, later), t.view(node, earlier)));
  },
  routine(node, adjoint, { t, guarded, wants, give }) {
    const wanted = node.args.map(wants);
    node.attr.reverse(t, node, adjoint, { wanted, guarded }).forEach((contribution, k) => {
      if (contribution && wants(node.args[k])) give(node.args[k], contribution);
    });
  },
  custom({ args, attr }, adjoint, { t, wants, give }) {
    const copy = (node: Node, inputs: Node[]) => guardedCopy(t, node, inputs);
    substitute(attr.gradients, attr.seed, adjoint, copy).forEach((gradient, k) => {
      if (wants(args[k + 1])) give(args[k + 1], gradient);
    });
  },
};

/**
 * Whether the adjoints that a node gives to its arguments can hold infinities, or zeros for
 * elements that it does not use. If so, every product from there back to the sources must be
 * guarded.
 */
function startsGuard(node: Node): boolean {
  if (node.kind === "map") return needsGuard(node);
  if (node.kind === "contract" || node.kind === "recurrence") return node.attr.guarded === true;
  if (node.kind === "routine") return node.attr.mayBranch === true;
  if (node.kind === "view") {
    const [source] = node.args;
    return node.size / repeats(node.attr) < source.size && source.kind !== "input";
  }
  return node.kind === "maximum" || node.kind === "gather" || node.kind === "custom";
}

/** What a node's readers have given it so far: for all of its elements, and for some. */
interface Adjoint {
  whole: Node | undefined;
  parts: Part[] | undefined;
  isGuarded: boolean;
}

/**
 * The gradients of Σ weight · output with respect to `sources`.
 *
 * An adjoint is kept as a list of parts until its node's turn, and assembled once. That is why n
 * scalar slices of a vector cost O(n). With `guarded`, a weight of zero hides a NaN in its output.
 */
export function pullBack(
  t: Tape,
  seeds: readonly (readonly [output: Node, weight: Node])[],
  sources: readonly Node[],
  { guarded = false }: Guardable = {},
): Node[] {
  const active = activeNodes(seeds.map(([output]) => output), sources);
  const adjoints = new NodeTable<Adjoint>(active);
  for (const node of active) {
    adjoints.set(node, { whole: undefined, parts: undefined, isGuarded: false });
  }
  const sweep = {
    t,
    guarded,
    wants: (arg: Node) => adjoints.get(arg) !== undefined,
    give(arg: Node, contribution: Node, layout?: Layout) {
      const adjoint = adjoints.get(arg);
      if (!adjoint) return;
      adjoint.isGuarded ||= sweep.guarded;
      if (layout) (adjoint.parts ??= []).push([contribution, layout]);
      else adjoint.whole = adjoint.whole ? t.add(adjoint.whole, contribution) : contribution;
    },
  };
  function adjointOf(node: Node): Node {
    const { whole = t.fill(0, node.size), parts } = adjoints.get(node) ?? {};
    return parts ? t.assemble(node.size, [[whole, contiguous([node.size])], ...parts]) : whole;
  }

  for (const [output, weight] of seeds) sweep.give(output, weight);
  for (const node of active.reverse()) {
    if (node.kind === "input") continue;
    const adjoint = adjointOf(node);
    if (isFill(adjoint, 0)) continue;
    t.origin = node.origin;
    sweep.guarded = adjoints.get(node)!.isGuarded || startsGuard(node);
    (RULES[node.kind] as Rule<Kind>)(node, adjoint, sweep);
  }
  return sources.map(adjointOf);
}

/** The gradient of a scalar. */
export function gradientOf(t: Tape, output: Node, source: Node): Node {
  return pullBack(t, [[output, t.fill(1)]], [source])[0];
}
