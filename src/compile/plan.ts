/** Decides which nodes are stored, and which are computed inside the loops that read them. */
import {
  indexAt,
  isIdentity,
  type Layout,
  refine,
  repeats,
  rowMajorStrides,
  simplify,
} from "../tape/layout.ts";
import { type Node, Stage } from "../tape/node.ts";
import { costOf } from "../tape/operations.ts";
import { type Demand, demands, SCALAR_SIZE, SHORT_AXIS } from "./demand.ts";

/** A value that costs up to this many additions is cheaper to compute again than to store. */
const CHEAP = 3;
/** The same, for a value that would be kept from a point to its Hessian-vector products. */
const CHEAP_PER_PRODUCT = 6;
/** A node above this size is too large to store only to save work. */
export const LARGEST_CACHE = 2 ** 23;
/** Bounds on one fused expression: they limit the compiler's recursion and a loop's length. */
const MAX_DEPTH = 96;
const MAX_COST = 2000;

export interface Plan {
  /** `scalars`: an expression for each element. `fused`: computed where read. */
  readonly form: "scalars" | "fused" | "stored";
  /** The coarsest axes over which all that is fused into the node has linear indices. */
  readonly dims: readonly number[];
  readonly cost: number;
  readonly depth: number;
}

const SCALARS: Plan = { form: "scalars", dims: [], cost: 0, depth: 0 };

/** The axes of both shapes of one size, or those of `a` where the two cannot be reconciled. */
export function commonDims(a: readonly number[], b: readonly number[]): readonly number[] {
  return refine({ dims: a, strides: rowMajorStrides(a), offset: 0 }, b).dims;
}

/** For a reduction over a few terms: a view of its argument for each term. */
export function shortTerms(node: Node): Layout[] | undefined {
  const single = node.kind === "assemble" && node.args.length === 1;
  if (!single && node.kind !== "maximum") return undefined;
  const layout = node.kind === "maximum" ? node.attr : (node.attr as readonly Layout[])[0];
  const count = repeats(layout);
  if (count > SHORT_AXIS) return undefined;
  const axes = (reduced: boolean, strides: readonly number[]): Layout => {
    const chosen = (_: number, k: number) => (layout.strides[k] === 0) === reduced;
    return { dims: layout.dims.filter(chosen), strides: strides.filter(chosen), offset: 0 };
  };
  if (layout.offset || !isIdentity(simplify(axes(false, layout.strides)), node.size)) return;
  const source = rowMajorStrides(layout.dims);
  const kept = axes(false, source);
  const rest = axes(true, source);
  return Array.from({ length: count }, (_, k) => ({ ...kept, offset: indexAt(rest, k) }));
}

/** The plan of a node if it were fused, or undefined for one that needs loops of its own. */
function fuse(node: Node, planOf: (node: Node) => Plan): Plan | undefined {
  const inner = (arg: Node) => planOf(arg).form === "fused" ? planOf(arg) : SCALARS;
  const through = (layout: Layout, terms: number): Plan => {
    const { dims, cost, depth } = inner(node.args[0]);
    const total = terms * cost + terms - 1;
    return { form: "fused", dims: refine(layout, dims).dims, cost: total, depth: depth + 1 };
  };
  const over = (args: readonly Node[], cost: number): Plan => {
    let dims: readonly number[] = [node.size];
    let depth = 0;
    for (const plan of new Set(args.map(inner))) {
      dims = commonDims(dims, plan.dims);
      cost += plan.cost;
      depth = Math.max(depth, plan.depth);
    }
    return { form: "fused", dims, cost, depth: depth + 1 };
  };
  switch (node.kind) {
    case "fill":
      return over([], 0);
    case "map":
      return over(node.args, costOf(node.attr));
    case "custom":
      return over([node.args[0]], 0);
    case "gather":
      return over([node.args[1]], CHEAP);
    case "view":
      return through(node.attr, 1);
    default: {
      const terms = shortTerms(node);
      return terms && through(terms[0], terms.length);
    }
  }
}

function isWorthStoring(node: Node, { cost, depth }: Plan, demand: Demand): boolean {
  if (depth > MAX_DEPTH || cost > MAX_COST) return true;
  if (node.kind === "view") return false;
  if (demand.isReread && cost > CHEAP) return true;
  if (node.size > LARGEST_CACHE || demand.latestStage <= Math.max(node.stage, Stage.parameter)) {
    return false;
  }
  return cost > (node.stage === Stage.point ? CHEAP_PER_PRODUCT : 0);
}

/** Plans `nodes`, which are in tape order. */
export function planNodes(nodes: readonly Node[]): (node: Node) => Plan {
  const plans = new Map<Node, Plan>();
  const demand = demands(nodes);
  const planOf = (node: Node) => plans.get(node) ?? SCALARS;
  for (const node of nodes) {
    if (node.size <= SCALAR_SIZE) continue;
    const fused = fuse(node, planOf);
    if (fused && !isWorthStoring(node, fused, demand.get(node)!)) plans.set(node, fused);
    else plans.set(node, { form: "stored", dims: fused?.dims ?? [node.size], cost: 0, depth: 0 });
  }
  return planOf;
}
