/**
 * Proves a function convex from the way that it is composed (Grant, Boyd and Ye, 2006). The rules
 * cover the losses of regression and classification. A function that they miss is only slower to check.
 */
import { indicesOf } from "./reads.ts";
import { isIdentity, simplify } from "./layout.ts";
import { ancestors, isMap, isSquare, type Node, type NodeOf, Stage } from "./node.ts";

/** What holds for every element of a node. An affine node is both. */
interface Shape {
  readonly isConvex: boolean;
  readonly isConcave: boolean;
}

const AFFINE: Shape = { isConvex: true, isConcave: true };
const UNKNOWN: Shape = { isConvex: false, isConcave: false };
const convexIf = (isConvex: boolean): Shape => ({ isConvex, isConcave: false });
const concaveIf = (isConcave: boolean): Shape => ({ isConvex: false, isConcave });
const negated = (shape: Shape): Shape => ({ isConvex: shape.isConcave, isConcave: shape.isConvex });
const isAffine = ({ isConvex, isConcave }: Shape) => isConvex && isConcave;
const sumOf = (shapes: Shape[]): Shape => ({
  isConvex: shapes.every(({ isConvex }) => isConvex),
  isConcave: shapes.every(({ isConcave }) => isConcave),
});

/** The search for ridge terms looks at no more nodes than this. */
const MOST_TERMS = 200;

/** A detached shift cancels, so any fixed value of it gives the same function. */
function isConstant(node: Node): boolean {
  return node.stage < Stage.point || isMap(node, "detach") ||
    node.kind === "view" && isConstant(node.args[0]);
}

/**
 * A μ such that f − μ‖x‖²/2 is convex, or 0 if the tape shows none. It comes from terms such as
 * λ‖x − a‖² in a sum whose other terms are convex.
 */
export function strongConvexityOf(objective: Node, x: Node): number {
  const shapeOf = shapesOf(objective);
  const curvatures = new Float64Array(x.size);
  const terms: [Node, number][] = [[objective, 1]];
  for (const [node, weight] of terms) {
    const parts = terms.length < MOST_TERMS ? weightedParts(node) : undefined;
    if (parts) {
      for (const [part, factor] of parts) terms.push([part, weight * factor]);
    } else if (!(weight > 0 ? shapeOf(node).isConvex : shapeOf(node).isConcave)) {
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

type ShapeOf = (node: Node) => Shape;

function shapesOf(output: Node): ShapeOf {
  const shapes = new Map<Node, Shape>();
  const shapeOf = (node: Node) => isConstant(node) ? AFFINE : shapes.get(node)!;
  for (const node of ancestors([output])) {
    if (!isConstant(node)) shapes.set(node, composed(node, shapeOf));
  }
  return shapeOf;
}

function composed(node: Node, shapeOf: ShapeOf): Shape {
  const [a, b] = node.args;
  switch (node.kind) {
    case "input":
    case "view":
    case "assemble":
      return sumOf(node.args.map(shapeOf));
    case "gather":
    case "scatter":
      return b.stage < Stage.point ? shapeOf(a) : UNKNOWN;
    case "contract":
      return shapeOfProduct(node, shapeOf);
    case "map":
      return shapeOfMap(node, shapeOf);
    default:
      return UNKNOWN;
  }
}

function shapeOfProduct(node: Node, shapeOf: ShapeOf): Shape {
  if (isSquare(node)) return convexIf(isAffine(shapeOf(node.args[0])));
  const [a, b] = node.args;
  const [factor, other] = isConstant(a) ? [a, b] : [b, a];
  return isConstant(factor) ? scaled(shapeOf(other), factor) : UNKNOWN;
}

function scaled(shape: Shape, factor: Node): Shape {
  if (isAffine(shape) || isNonnegative(factor)) return shape;
  return factor.kind === "fill" ? negated(shape) : UNKNOWN;
}

function isNonnegative(node: Node): boolean {
  if (node.kind === "view") return isNonnegative(node.args[0]);
  return node.least >= 0 || node.kind === "data" && node.attr.every((value) => value >= 0);
}

function shapeOfMap(node: NodeOf<"map">, shapeOf: ShapeOf): Shape {
  const [a, b] = node.args;
  switch (node.attr) {
    case "add":
      return sumOf([shapeOf(a), shapeOf(b)]);
    case "sub":
      return sumOf([shapeOf(a), negated(shapeOf(b))]);
    case "neg":
      return negated(shapeOf(a));
    case "mul":
      return shapeOfProduct(node, shapeOf);
    case "div":
      return isConstant(b) ? scaled(shapeOf(a), b) : UNKNOWN;
    case "exp":
    case "softplus":
      return convexIf(shapeOf(a).isConvex);
    case "log":
      return isSumOfExponentials(a, shapeOf) ? convexIf(true) : concaveIf(shapeOf(a).isConcave);
    case "sqrt":
      return isSumOfSquares(a, shapeOf) ? convexIf(true) : concaveIf(shapeOf(a).isConcave);
    default:
      return UNKNOWN;
  }
}

/** Whether a node is a sum of constants that are not negative, and of terms that pass a test. */
function isSumOf(node: Node, test: (term: Node) => boolean, depth = 3): boolean {
  if (node.stage < Stage.point) return isNonnegative(node);
  if (node.kind !== "assemble" && !isMap(node, "add")) return test(node);
  return depth > 0 && node.args.every((arg) => isSumOf(arg, test, depth - 1));
}

function isSumOfExponentials(node: Node, shapeOf: ShapeOf): boolean {
  return isSumOf(node, (term) => isMap(term, "exp") && shapeOf(term).isConvex);
}

function isSumOfSquares(node: Node, shapeOf: ShapeOf): boolean {
  return isSumOf(node, (term) => isSquare(term) && shapeOf(term).isConvex);
}
