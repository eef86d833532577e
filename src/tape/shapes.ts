/**
 * Shows that nodes are convex or concave from the way that they are composed (Grant, Boyd and Ye,
 * 2006). What the rules miss may be convex all the same.
 */
import { type Interval, intervalFrom } from "./intervals.ts";
import { ancestors, isMap, isSquare, type Node, type NodeOf, Stage } from "./node.ts";

/** What holds for every element of a node. An affine node is both. */
export interface Shape {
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

/** A detached shift cancels, so any fixed value of it gives the same function. */
export function isConstant(node: Node): boolean {
  return node.stage < Stage.point || isMap(node, "detach") ||
    node.kind === "view" && isConstant(node.args[0]);
}

export class Shapes {
  readonly #shapes = new Map<Node, Shape>();
  readonly #intervals = new Map<Node, Interval>();
  readonly #degrees = new Map<Node, number>();

  /** `given` must know the interval of every constant and input. It may know those of other nodes. */
  constructor(
    outputs: readonly Node[],
    private readonly given: (node: Node) => Interval | undefined,
  ) {
    for (const node of ancestors(outputs)) {
      if (node.stage < Stage.point) continue;
      this.#intervals.set(node, given(node) ?? intervalFrom(node, (arg) => this.#interval(arg)));
      this.#degrees.set(node, this.#degree(node));
      this.#shapes.set(node, this.#composed(node));
    }
  }

  of(node: Node): Shape {
    return isConstant(node) ? AFFINE : this.#shapes.get(node)!;
  }

  /** Whether a node's elements are polynomials of degree 2 at most, whose curvature never changes. */
  isQuadratic(node: Node): boolean {
    return (this.#degrees.get(node) ?? 0) <= 2;
  }

  #interval(node: Node): Interval {
    if (!this.#intervals.has(node)) this.#intervals.set(node, this.given(node)!);
    return this.#intervals.get(node)!;
  }

  #degree(node: Node): number {
    const degrees = node.args.map((arg) => this.#degrees.get(arg) ?? 0);
    if (node.kind === "input") return 1;
    if (node.kind === "contract" || isMap(node, "mul")) return degrees[0] + degrees[1];
    const isLinear = isLinearMap(node) || isMap(node, "sub") || isMap(node, "neg") ||
      isMap(node, "div") && degrees[1] === 0;
    return isLinear ? degrees.reduce((a, b) => Math.max(a, b)) : Infinity;
  }

  #composed(node: Node): Shape {
    if (node.kind === "input") return AFFINE;
    if (isLinearMap(node)) return sumOf(node.args.map((arg) => this.of(arg)));
    if (node.kind === "maximum") return convexIf(this.of(node.args[0]).isConvex);
    if (node.kind === "contract") return this.#product(node);
    return node.kind === "map" ? this.#map(node) : UNKNOWN;
  }

  #map(node: NodeOf<"map">): Shape {
    const [a, b] = node.args;
    switch (node.attr) {
      case "sub":
        return sumOf([this.of(a), negated(this.of(b))]);
      case "neg":
        return negated(this.of(a));
      case "mul":
        return this.#product(node);
      case "div":
        if (isConstant(b)) return this.#scaled(this.of(a), b);
        return isConstant(a) ? this.#scaled(this.#power(b, -1), a) : UNKNOWN;
      case "pow":
        if (b.kind === "fill") return this.#power(a, b.attr);
        return convexIf(isConstant(a) && this.#interval(a).low > 0 && isAffine(this.of(b)));
      case "abs":
      case "cosh":
        return this.#bowl(a);
      case "max":
        return convexIf(this.of(a).isConvex && this.of(b).isConvex);
      case "min":
        return concaveIf(this.of(a).isConcave && this.of(b).isConcave);
      case "exp":
      case "expm1":
      case "softplus":
        return convexIf(this.of(a).isConvex);
      case "log":
        if (this.#isSumOf(a, (term) => isMap(term, "exp"))) return convexIf(true);
        return concaveIf(this.of(a).isConcave);
      case "log1p":
      case "logNormalCdf":
        return concaveIf(this.of(a).isConcave);
      case "sqrt":
        return this.#isSumOf(a, isSquare) ? convexIf(true) : this.#power(a, 0.5);
      case "rsqrt":
        return this.#power(a, -0.5);
      default:
        return UNKNOWN;
    }
  }

  #product(node: Node): Shape {
    const [a, b] = node.args;
    if (isSquare(node)) return this.#bowl(a);
    if (isConstant(a)) return this.#scaled(this.of(b), a);
    if (isConstant(b)) return this.#scaled(this.of(a), b);
    // An odd power is recorded as an even one times its base.
    let even = a;
    while (even !== b && isMap(even, "mul") && isSquare(even)) even = even.args[0];
    return node.kind === "map" && even === b ? this.#power(b, 3) : UNKNOWN;
  }

  #scaled(shape: Shape, factor: Node): Shape {
    if (isAffine(shape) || !shape.isConvex && !shape.isConcave) return shape;
    const { low, high } = this.#interval(factor);
    return low >= 0 ? shape : high <= 0 ? negated(shape) : UNKNOWN;
  }

  /** A convex function that falls up to 0, and rises from there. */
  #bowl(arg: Node): Shape {
    const { isConvex, isConcave } = this.of(arg);
    const { low, high } = this.#interval(arg);
    return convexIf(isConvex && isConcave || isConvex && low >= 0 || isConcave && high <= 0);
  }

  #power(base: Node, exponent: number): Shape {
    const { isConvex, isConcave } = this.of(base);
    if (exponent > 0 && exponent < 1) return concaveIf(isConcave);
    return convexIf(this.#interval(base).low >= 0 && (exponent > 0 ? isConvex : isConcave));
  }

  /** Whether a node is a sum of constants that are not negative, and of convex terms of one kind. */
  #isSumOf(node: Node, isOfKind: (term: Node) => boolean): boolean {
    const terms = new Set([node]);
    for (const term of terms) {
      if (term.stage < Stage.point) {
        if (!(this.#interval(term).low >= 0)) return false;
      } else if (isLinearMap(term) || isMap(term, "mul") && term.args[0].stage < Stage.point) {
        for (const arg of term.args) terms.add(arg);
      } else if (!isOfKind(term) || !this.of(term).isConvex) return false;
    }
    return true;
  }
}

/** Whether a node only moves and adds the elements of its arguments. */
function isLinearMap(node: Node): boolean {
  if (node.kind === "gather" || node.kind === "scatter") return node.args[1].stage < Stage.point;
  return node.kind === "view" || node.kind === "assemble" || isMap(node, "add");
}
