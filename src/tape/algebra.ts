/** Identities that shorten a tape, and the lower bounds that some of them rest on. */
import { isFill, isMap, type Node } from "./node.ts";
import type { Operation } from "./operations.ts";

type Operand = Node | number;

/** The methods of a tape with which an identity builds its replacement. */
export interface Builder {
  fill(value: number, size: number): Node;
  map(operation: Operation, a: Operand, b?: Operand): Node;
  add(a: Operand, b: Operand): Node;
  sub(a: Operand, b: Operand): Node;
  mul(a: Operand, b: Operand): Node;
  div(a: Operand, b: Operand): Node;
}

/** Whole powers up to this become multiplications, which lose at most a few ulp. */
const LARGEST_UNROLLED_POWER = 32;

/** A cheaper node with the value of `operation(...args)`, if there is one. */
export function simplifyMap(t: Builder, operation: Operation, args: Node[]): Node | undefined {
  const [a, b, c] = args;
  switch (operation) {
    case "add":
      if (isFill(a, 0)) return b;
      if (isFill(b, 0)) return a;
      if (isMap(b, "neg")) return t.sub(a, b.args[0]);
      return isMap(a, "neg") ? t.sub(b, a.args[0]) : undefined;
    case "sub":
      if (isFill(b, 0)) return a;
      return isMap(b, "neg") ? t.add(a, b.args[0]) : undefined;
    case "neg":
      if (isMap(a, "mul") && a.args[0].kind === "fill") return t.mul(-a.args[0].attr, a.args[1]);
      return isMap(a, "neg") ? a.args[0] : undefined;
    case "mul":
      return simplifyProduct(t, a, b);
    case "div":
      return b.kind === "fill" && isPowerOfTwo(b.attr) ? t.mul(1 / b.attr, a) : undefined;
    case "weigh":
      if (isFill(a, 0)) return a;
      if (isFill(b, 0)) return b;
      return isFiniteFill(a) || isFiniteFill(b) ? t.mul(a, b) : undefined;
    case "select":
      if (a.kind === "fill") return a.attr !== 0 ? b : c;
      return b === c ? b : undefined;
    case "pow":
      return b.kind === "fill" ? constantPower(t, a, b.attr) : undefined;
  }
}

function isFiniteFill(node: Node): boolean {
  return node.kind === "fill" && Number.isFinite(node.attr);
}

function isPowerOfTwo(value: number): boolean {
  const exponent = Math.round(Math.log2(Math.abs(value)));
  return Math.abs(exponent) <= 16 && Math.abs(value) === 2 ** exponent;
}

function simplifyProduct(t: Builder, a: Node, b: Node): Node | undefined {
  if (a === b) {
    // |u|² becomes u², and (√u)² becomes u. A squared norm then has a derivative at zero, which
    // the abs and the sqrt inside it do not have.
    if (isMap(a, "abs")) return t.mul(a.args[0], a.args[0]);
    return isMap(a, "sqrt") && a.args[0].least >= 0 ? a.args[0] : undefined;
  }
  if (b.kind === "fill") return t.mul(b, a);
  if (a.kind !== "fill") return undefined;
  if (a.attr === 1) return b;
  if (a.attr === -1) return t.map("neg", b);
  if (isMap(b, "neg")) return t.mul(-a.attr, b.args[0]);
  // Scaling by a power of two is exact, so it can move to the other constant.
  if ((isMap(b, "mul") || isMap(b, "div")) && b.args[0].kind === "fill") {
    const factor = b.args[0].attr;
    const exact = isPowerOfTwo(factor) || isPowerOfTwo(a.attr);
    if (exact && Number.isFinite(a.attr * factor)) {
      return t.map(b.attr as Operation, a.attr * factor, b.args[1]);
    }
  }
}

function constantPower(t: Builder, base: Node, exponent: number): Node | undefined {
  if (exponent === 0) return t.fill(1, base.size);
  if (exponent === 1) return base;
  if (exponent === 0.5) return t.map("sqrt", base);
  if (exponent === -0.5) {
    // At −0 the power is Infinity, but rsqrt is −Infinity.
    const root = t.map("rsqrt", base);
    return base.least > 0 ? root : t.map("abs", root);
  }
  if (!Number.isInteger(exponent) || Math.abs(exponent) > LARGEST_UNROLLED_POWER) return undefined;
  if (exponent < 0) return t.map("pow", t.div(1, base), -exponent);
  const half = t.map("pow", base, Math.floor(exponent / 2));
  const even = t.mul(half, half);
  return exponent % 2 === 0 ? even : t.mul(even, base);
}

/** A lower bound on the elements of a node, or −Infinity if none is known. */
export function leastOf(node: Node): number {
  const { args } = node;
  switch (node.kind) {
    case "fill":
      return node.attr;
    case "view":
    case "gather":
    case "maximum":
      return args[0].least;
    case "assemble":
      return args.every((arg) => arg.least >= 0) ? 0 : -Infinity;
    case "scatter":
      return args[0].least >= 0 ? 0 : -Infinity;
    case "map":
      return leastOfMap(node.attr, args[0], args[1]);
    default:
      return -Infinity;
  }
}

function leastOfMap(operation: Operation, a: Node, b: Node): number {
  switch (operation) {
    case "add":
      return a.least + b.least;
    case "mul":
      if (a.least >= 0 && b.least >= 0) return a.least * b.least;
      return a === b ? 0 : -Infinity;
    case "max":
      return Math.max(a.least, b.least);
    case "sqrt":
      return Math.sqrt(Math.max(0, a.least));
    case "rsqrt":
      // A bound of 0 allows −0, whose rsqrt is −Infinity.
      return a.least > 0 ? 0 : -Infinity;
    case "abs":
    case "exp":
    case "sigmoid":
    case "softplus":
      return 0;
    default:
      return -Infinity;
  }
}
