/** Recognises a square root of a weighted sum of squares, however the sum was written. */
import { concatenated, counting, groupBy } from "../../linalg/lists.ts";
import { evaluate } from "../interpreter.ts";
import { isSquare, type Node, Stage } from "../node.ts";
import { readsOf } from "../reads.ts";

/** Term k adds `weights[k] · base[from[k]]²` to element `to[k]` of the sum. */
export interface Squares {
  readonly base: Node;
  readonly from: Int32Array;
  readonly to: Int32Array;
  readonly weights: Float64Array;
}

/** The terms of a node that is a sum of squares with constant weights of 0 or more. */
export function squaresOf(sum: Node): Squares[] | undefined {
  const all = counting(sum.size);
  const squares: Squares[] = [];
  const pending: Squares[] = [{
    base: sum,
    from: all,
    to: all,
    weights: new Float64Array(sum.size).fill(1),
  }];
  for (let terms = pending.pop(); terms; terms = pending.pop()) {
    const { base: node } = terms;
    const isLast = isSquare(node);
    const inner = isLast ? [through(terms, 0)] : termsBehind(terms);
    if (!inner?.every((each) => each !== undefined)) return undefined;
    for (const each of inner) (isLast ? squares : pending).push(each);
  }
  return squares;
}

/** The same terms, one node further back. Undefined means that the node is no positive sum. */
function termsBehind(terms: Squares): (Squares | undefined)[] | undefined {
  const { base: node } = terms;
  if (node.kind === "view" || node.kind === "gather" || node.kind === "scatter") {
    return [through(terms, 0)];
  }
  if (node.kind === "assemble" || node.kind === "map" && node.attr === "add") {
    return node.args.map((_, k) => through(terms, k));
  }
  if (node.kind !== "map" || node.attr !== "mul" && node.attr !== "div") return undefined;
  const k = node.attr === "mul" && node.args[0].stage === Stage.constant ? 0 : 1;
  if (node.args[k].stage > Stage.constant) return undefined;
  const factors = evaluate(node.args[k]);
  const power = node.attr === "mul" ? 1 : -1;
  const weights = terms.weights.map((weight, i) => weight * factors[terms.from[i]] ** power);
  return weights.every((weight) => weight >= 0)
    ? [{ ...terms, base: node.args[1 - k], weights }]
    : undefined;
}

/** The terms that argument k gives. */
function through({ base: node, from, to, weights }: Squares, k: number): Squares | undefined {
  const reads = readsOf(node, k);
  const base = node.args[k];
  if (!reads) return undefined;
  if (!reads.to) {
    return {
      base,
      from: reads.from ? from.map((i) => reads.from![i]) : from,
      to,
      weights,
    };
  }
  const { starts, items } = groupBy(node.size, reads.to, reads.from);
  const lists = Array.from(from, (i) => items.subarray(starts[i], starts[i + 1]));
  const owners = concatenated(lists.map((list, term) => list.map(() => term)));
  return {
    base,
    from: concatenated(lists),
    to: owners.map((term) => to[term]),
    weights: Float64Array.from(owners, (term) => weights[term]),
  };
}
