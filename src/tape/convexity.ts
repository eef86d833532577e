/** Finds how strongly convex a function is. One that the rules miss is only slower to check. */
import { ANY, hullOf, type Interval } from "./intervals.ts";
import { indicesOf } from "./reads.ts";
import { isIdentity, simplify } from "./layout.ts";
import { isMap, isSquare, type Node, Stage } from "./node.ts";
import { isConstant, Shapes } from "./shapes.ts";

/** The search for ridge terms looks at no more nodes than this. */
const MOST_TERMS = 200;

/**
 * A μ such that f − μ‖x‖²/2 is convex, or 0 if the tape shows none. It comes from terms such as
 * λ‖x − a‖² in a sum whose other terms are convex.
 */
export function strongConvexityOf(objective: Node, x: Node): number {
  const shapes = new Shapes([objective], intervalEverywhere);
  const curvatures = new Float64Array(x.size);
  const terms: [Node, number][] = [[objective, 1]];
  for (const [node, weight] of terms) {
    const parts = terms.length < MOST_TERMS ? weightedParts(node) : undefined;
    if (parts) {
      for (const [part, factor] of parts) terms.push([part, weight * factor]);
    } else if (!(weight > 0 ? shapes.of(node).isConvex : shapes.of(node).isConcave)) {
      return 0;
    } else if (isSquare(node) && (node.kind === "map" || isWhole(node))) {
      for (const i of variablesIn(node.args[0], x)) curvatures[i] += 2 * weight;
    }
  }
  const least = curvatures.reduce((a, b) => Math.min(a, b));
  return least < Infinity ? least : 0;
}

/** The sum of a node's elements, as a weighted sum of those of other nodes. */
function weightedParts(node: Node): [Node, number][] | undefined {
  const [a, b] = node.args;
  if (isConstant(node)) return undefined;
  if (node.kind === "assemble" || isMap(node, "add")) return node.args.map((arg) => [arg, 1]);
  if (isMap(node, "sub")) return [[a, 1], [b, -1]];
  if (isMap(node, "neg")) return [[a, -1]];
  if (isMap(node, "mul") && a.kind === "fill") return [[b, a.attr]];
  if (isMap(node, "div") && b.kind === "fill") return [[a, 1 / b.attr]];
}

/** Whether a matrix product reads each element of its first factor once. */
function isWhole(node: Node): boolean {
  return node.kind === "contract" && isIdentity(simplify(node.attr[0]), node.args[0].size);
}

/** The variable behind each element, if the elements are variables plus constants. */
function variablesIn(node: Node, x: Node): Iterable<number> {
  if (node === x) return new Int32Array(x.size).keys();
  if (node.kind === "view" && node.args[0] === x) return indicesOf(node.attr);
  const varying = node.args.filter((arg) => arg.stage >= Stage.point);
  const isShifted = (isMap(node, "add") || isMap(node, "sub")) && varying.length === 1;
  return isShifted ? variablesIn(varying[0], x) : [];
}

/** What is known of the constants and the inputs, whatever x and the parameters are. */
function intervalEverywhere(node: Node): Interval | undefined {
  if (node.stage >= Stage.point) return node.kind === "input" ? ANY : undefined;
  if (node.kind === "view") return intervalEverywhere(node.args[0]);
  if (node.kind === "fill") return hullOf([node.attr]);
  return node.kind === "data" ? hullOf(node.attr) : { low: node.least, high: Infinity };
}
