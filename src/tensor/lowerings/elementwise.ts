/** Elementwise maths, activations, comparisons and casts. */
import { backend_util, type DataType, upcastType } from "../core.ts";
import type { Node } from "../../tape/node.ts";
import type { Operation } from "../../tape/operations.ts";
import { sign } from "../../tape/slopes.ts";
import type { Tape } from "../../tape/tape.ts";
import { broadcast, commonShape, heldAs, type List, type Lowerings, type Value } from "../value.ts";

type Unary<A = never> = (t: Tape, x: Node, attrs: A) => Node;
type Binary = (t: Tape, a: Node, b: Node) => Node;

/** Without a `dtype`, the result has that of the input. */
function unary<A>(rule: Operation | Unary<A>, dtype?: DataType) {
  return (t: Tape, { x }: { x: Value }, attrs: A): Value => ({
    node: typeof rule === "string" ? t.map(rule, x.node) : rule(t, x.node, attrs),
    shape: x.shape,
    dtype: dtype ?? x.dtype,
  });
}

function binary(rule: Operation | Binary, dtype?: DataType) {
  return (t: Tape, { a, b }: { a: Value; b: Value }): Value => {
    const shape = commonShape(a.shape, b.shape);
    const left = broadcast(t, a, shape);
    const right = broadcast(t, b, shape);
    const node = typeof rule === "string" ? t.map(rule, left, right) : rule(t, left, right);
    return { node, shape, dtype: dtype ?? a.dtype };
  };
}

/** For a rule whose attributes can bring fractions into a tensor of integers. */
function truncating<A>(rule: Unary<A>) {
  return (t: Tape, { x }: { x: Value }, attrs: A): Value => ({
    ...x,
    node: heldAs(t, rule(t, x.node, attrs), x.dtype),
  });
}

const real = (rule: Operation | Unary) => unary(rule, "float32");
const not = (t: Tape, x: Node) => t.map("equal", x, 0);
const square = (t: Tape, x: Node) => t.mul(x, x);
const relu = (t: Tape, x: Node) => t.map("max", 0, x);
const leaky = (t: Tape, x: Node, slope: Node | number) =>
  t.select(t.map("less", x, 0), t.mul(slope, x), x);
const exponential = (t: Tape, x: Node, above: number, below: number) =>
  t.select(t.map("less", x, 0), t.mul(below, t.map("expm1", x)), t.mul(above, x));

export const add = binary("add");

export const ELEMENTWISE = {
  Abs: unary("abs"),
  Acos: real("acos"),
  Acosh: real("acosh"),
  Asin: real("asin"),
  Asinh: real("asinh"),
  Atan: real("atan"),
  Atanh: real("atanh"),
  Ceil: unary("ceil"),
  Cos: real("cos"),
  Cosh: real("cosh"),
  Erf: real("erf"),
  Exp: real("exp"),
  Expm1: real("expm1"),
  Floor: unary("floor"),
  Log: real("log"),
  Log1p: real("log1p"),
  Neg: unary("neg"),
  Reciprocal: real((t, x) => t.div(1, x)),
  Round: unary("round"),
  Rsqrt: real("rsqrt"),
  Sign: unary(sign),
  Sin: real("sin"),
  Sinh: real("sinh"),
  Sqrt: real("sqrt"),
  Square: unary(square),
  Tan: real("tan"),
  Tanh: real("tanh"),

  ClipByValue: truncating((t, x, attrs: { clipValueMin: number; clipValueMax: number }) =>
    t.map("min", t.map("max", x, attrs.clipValueMin), attrs.clipValueMax)
  ),
  Elu: real((t, x) => exponential(t, x, 1, 1)),
  LeakyRelu: real((t, x, { alpha }) => leaky(t, x, alpha)),
  Prelu: (t, { x, alpha }: Record<"x" | "alpha", Value>) =>
    binary(leaky, "float32")(t, { a: x, b: alpha }),
  Relu: unary(relu),
  Relu6: unary((t, x) => t.map("min", 6, relu(t, x))),
  Selu: real((t, x) => exponential(t, x, backend_util.SELU_SCALE, backend_util.SELU_SCALEALPHA)),
  Sigmoid: real("sigmoid"),
  Softplus: real("softplus"),
  Step: truncating((t, x, { alpha }: { alpha: number }) =>
    t.select(t.map("equal", x, x), t.select(t.map("less", 0, x), 1, alpha), NaN)
  ),

  Add: add,
  AddN: (t, list: List) => Object.values(list).reduce((a, b) => add(t, { a, b })),
  Atan2: binary("atan2", "float32"),
  FloorDiv: binary((t, a, b) => t.map("floor", t.div(a, b)), "int32"),
  Maximum: binary("max"),
  Minimum: binary("min"),
  Mod: binary("mod"),
  Multiply: binary("mul"),
  Pow(t, inputs: { a: Value; b: Value }) {
    const power = binary("pow")(t, inputs);
    return power.dtype === "int32" ? { ...power, node: t.map("trunc", power.node) } : power;
  },
  RealDiv: binary("div"),
  SquaredDifference: binary((t, a, b) => square(t, t.sub(a, b))),
  Sub: binary("sub"),

  Equal: binary("equal", "bool"),
  Greater: binary((t, a, b) => t.map("less", b, a), "bool"),
  GreaterEqual: binary((t, a, b) => t.map("lessEqual", b, a), "bool"),
  IsFinite: unary((t, x) => t.map("less", t.map("abs", x), Infinity), "bool"),
  IsInf: unary((t, x) => t.map("equal", t.map("abs", x), Infinity), "bool"),
  IsNan: unary((t, x) => not(t, t.map("equal", x, x)), "bool"),
  Less: binary("less", "bool"),
  LessEqual: binary("lessEqual", "bool"),
  LogicalAnd: binary("mul", "bool"),
  LogicalNot: unary(not, "bool"),
  LogicalOr: binary("max", "bool"),
  NotEqual: binary((t, a, b) => not(t, t.map("equal", a, b)), "bool"),
  Select(t, { condition, t: a, e: b }: Record<"condition" | "t" | "e", Value>) {
    const shape = commonShape(commonShape(condition.shape, a.shape), b.shape);
    const [test, then, otherwise] = [condition, a, b].map((value) => broadcast(t, value, shape));
    return { node: t.select(test, then, otherwise), shape, dtype: upcastType(a.dtype, b.dtype) };
  },

  Cast(t, { x }: { x: Value }, { dtype }: { dtype: DataType }) {
    if (dtype === "complex64" || dtype === "string") return undefined;
    if (dtype === x.dtype || dtype === "float32" || x.dtype === "bool") return { ...x, dtype };
    const node = dtype === "bool" ? not(t, not(t, x.node)) : t.map("trunc", x.node);
    return { ...x, node, dtype };
  },
} satisfies Lowerings;
