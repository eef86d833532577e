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
/**
 * A fused expression that is nested deeper than this is stored, to bound the compiler's recursion.
 */
const MAX_DEPTH = 96;
/** A fused expression that costs more additions than this is stored, to bound a loop's length. */
const MAX_COST = 2000;

export interface Plan {
  /**
   * A node of `scalars` has a separate expression for each element. A `fused` node is computed
   * inside each loop that reads it. A `stored` node is computed once, into a buffer.
   */
  readonly form: "scalars" | "fused" | "stored";
  /** The fewest axes to loop over such that each read fused into the node has a linear index. */
  readonly dims: readonly number[];
  readonly cost: number;
  readonly depth: number;
}

const SCALARS: Plan = { form: "scalars", dims: [], cost: 0, depth: 0 };

/**
 * For two shapes of one size: the axes of `a`, split at those of `b` wherever they divide evenly.
 */
export function commonDims(a: readonly number[], b: readonly number[]): readonly number[] {
  return refine({ dims: a, strides: rowMajorStrides(a), offset: 0 }, b).dims;
}

/** The axes of rows that are counted by `dims`, and are each `width` elements long. */
export function withColumns(dims: readonly number[], width: number): readonly number[] {
  return width === 1 ? dims : [...dims, width];
}

/** For a reduction over a few terms: a view of its argument for each term. */
export function shortTerms(node: Node): Layout[] | undefined {
  const single = node.kind === "assemble" && node.args.length === 1;
  if (!single && node.kind !== "maximum") return undefined;
  const layout = node.kind === "maximum" ? node.attr : (node.attr as readonly Layout[])[0];
  const count = repeats(layout);
  if (count > SHORT_AXIS) return undefined;
  const axes = (strides: readonly number[], { reduced }: { reduced: boolean }): Layout => {
    const chosen = (_: number, k: number) => (layout.strides[k] === 0) === reduced;
    return { dims: layout.dims.filter(chosen), strides: strides.filter(chosen), offset: 0 };
  };
  const ofResult = axes(layout.strides, { reduced: false });
  if (layout.offset || !isIdentity(simplify(ofResult), node.size)) return undefined;
  const source = rowMajorStrides(layout.dims);
  const kept = axes(source, { reduced: false });
  const rest = axes(source, { reduced: true });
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
    case "gather": {
      const rows = inner(node.args[1]);
      const dims = rows === SCALARS ? [node.args[1].size] : rows.dims;
      const cost = rows.cost + CHEAP;
      return { form: "fused", dims: withColumns(dims, node.attr), cost, depth: rows.depth + 1 };
    }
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
  if (node.stage === Stage.point) return cost > CHEAP_PER_PRODUCT;
  // One instruction on one operand is less than the memory for a second copy of the data is worth.
  return cost > (node.kind === "map" && node.args.length === 1 ? 1 : 0);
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
