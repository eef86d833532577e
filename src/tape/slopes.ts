/** The partial derivatives of the primitives that reverse and forward mode share. */
import { contraction, type Node, type NodeOf } from "./node.ts";
import type { Operation } from "./operations.ts";
import type { Tape } from "./tape.ts";

/** ∂y/∂(argument k) of y = operation(a, b). */
type Slope = (t: Tape, k: number, y: Node, a: Node, b: Node) => Node | number;

const flat: Slope = () => 0;
const square = (t: Tape, a: Node) => t.mul(a, a);
const oneMinusSquare = (t: Tape, a: Node) => t.mul(t.sub(1, a), t.add(1, a));

export function sign(t: Tape, a: Node): Node {
  return t.sub(t.map("less", 0, a), t.map("less", a, 0));
}

/** At a tie, the first argument takes the whole slope. */
function winner(t: Tape, k: number, firstWins: Node): Node {
  return k === 0 ? firstWins : t.sub(1, firstWins);
}

const SLOPES: Record<Operation, Slope> = {
  add: () => 1,
  sub: (_, k) => k === 0 ? 1 : -1,
  mul: (_t, k, _y, a, b) => k === 0 ? b : a,
  weigh: (_t, k, _y, a, b) => k === 0 ? b : a,
  div: (t, k, y, _, b) => k === 0 ? t.div(1, b) : t.map("neg", t.mul(y, t.div(1, b))),
  neg: () => -1,
  select: (t, k, _, condition) => k === 0 ? 0 : t.select(condition, 2 - k, k - 1),
  detach: flat,
  less: flat,
  lessEqual: flat,
  equal: flat,
  floor: flat,
  ceil: flat,
  trunc: flat,
  round: flat,
  min: (t, k, _, a, b) => winner(t, k, t.map("lessEqual", a, b)),
  max: (t, k, _, a, b) => winner(t, k, t.map("lessEqual", b, a)),
  abs: (t, _k, _y, a) => sign(t, a),
  mod: (t, k, y, a, b) => k === 0 ? 1 : t.map("round", t.div(t.sub(y, a), b)),
  sqrt: (t, _, y) => t.div(0.5, y),
  rsqrt: (t, _, y) => t.mul(-0.5, t.mul(y, square(t, y))),
  pow: (t, k, y, a, b) =>
    k === 0
      ? t.map("weigh", b, a.least > 0 ? t.div(y, a) : t.map("pow", a, t.sub(b, 1)))
      : t.map("weigh", y, t.map("log", t.select(t.map("less", 0, a), a, 1))),
  exp: (_t, _k, y) => y,
  expm1: (t, _k, _y, a) => t.map("exp", a),
  log: (t, _k, _y, a) => t.div(1, a),
  log1p: (t, _k, _y, a) => t.div(1, t.add(1, a)),
  sigmoid: (t, _, y, a) => t.mul(y, t.map("sigmoid", t.map("neg", a))),
  softplus: (t, _k, _y, a) => t.map("sigmoid", a),
  sin: (t, _k, _y, a) => t.map("cos", a),
  cos: (t, _k, _y, a) => t.map("neg", t.map("sin", a)),
  tan: (t, _, y) => t.add(1, square(t, y)),
  asin: (t, _k, _y, a) => t.map("rsqrt", oneMinusSquare(t, a)),
  acos: (t, _k, _y, a) => t.map("neg", t.map("rsqrt", oneMinusSquare(t, a))),
  atan: (t, _k, _y, a) => t.div(1, t.add(1, square(t, a))),
  atan2: (t, k, _, a, b) => t.div(k === 0 ? b : t.map("neg", a), t.add(square(t, a), square(t, b))),
  sinh: (t, _k, _y, a) => t.map("cosh", a),
  cosh: (t, _k, _y, a) => t.map("sinh", a),
  tanh: (t, _, y) => oneMinusSquare(t, y),
  asinh: (t, _k, _y, a) => t.map("rsqrt", t.add(1, square(t, a))),
  acosh: (t, _k, _y, a) => t.map("rsqrt", t.map("neg", oneMinusSquare(t, a))),
  atanh: (t, _k, _y, a) => t.div(1, oneMinusSquare(t, a)),
  erf: (t, _k, _y, a) => t.mul(2 / Math.sqrt(Math.PI), t.map("exp", t.map("neg", square(t, a)))),
  erfc: (t, _k, _y, a) => t.mul(-2 / Math.sqrt(Math.PI), t.map("exp", t.map("neg", square(t, a)))),
  logNormalCdf: (t, _k, _y, a) => t.map("inverseMillsRatio", a),
  inverseMillsRatio: (t, _, y, a) => t.map("neg", t.mul(y, t.map("millsExcess", a))),
  millsExcess: (t, _, y, a) => t.sub(1, t.mul(y, t.map("inverseMillsRatio", a))),
  lgamma: (t, _k, _y, a) => t.map("polygamma", a, 0),
  polygamma: (t, k, _, a, b) => k === 0 ? t.map("polygamma", a, t.add(b, 1)) : 0,
};

/** Whether a slope of the node can be infinite or NaN at finite arguments, or selects a branch. */
export function needsGuard({ attr, args }: NodeOf<"map">): boolean {
  switch (attr) {
    case "sqrt":
    case "rsqrt":
    case "log":
    case "pow":
      return !(args[0].least > 0);
    case "log1p":
      return !(args[0].least > -1);
    case "div":
      return !(args[1].least > 0);
    default:
      return GUARDED.has(attr);
  }
}

const GUARDED: ReadonlySet<Operation> = new Set<Operation>(
  [
    "weigh",
    "select",
    "min",
    "max",
    "asin",
    "acos",
    "acosh",
    "atanh",
    "atan2",
    "lgamma",
    "polygamma",
  ],
);

/**
 * One term of the chain rule: `weight` times the node's slope in argument k. When `guarded`, a zero
 * on either side gives zero, whatever the other side is.
 */
export function chain(
  t: Tape,
  node: NodeOf<"map">,
  k: number,
  weight: Node,
  { guarded }: { guarded: boolean },
): Node {
  const [a, b] = node.args;
  const times = guarded ? "weigh" : "mul";
  if (node.attr === "select" && k > 0) {
    return t.select(a, k === 1 ? weight : 0, k === 1 ? 0 : weight);
  }
  // The two terms of a · a are equal, so the first is doubled and the second is left out.
  if (node.attr === "mul" && a === b) {
    return k === 0 ? t.map(times, t.mul(2, weight), a) : t.fill(0, node.size);
  }
  const slope = SLOPES[node.attr](t, k, node, a, b);
  return t.map(typeof slope === "number" ? "weigh" : times, weight, slope);
}

/**
 * A step of a user's derivative on new arguments, with its products guarded as the chain rule's
 * are. A zero adjoint then stays zero, whatever the slope is in a branch that is not taken.
 */
export function guardedCopy(t: Tape, node: Node, args: readonly Node[]): Node {
  const [a, b] = args;
  const guarded = true;
  if (node.kind === "contract") {
    return t.contract(node.size, a, b, contraction(node.attr, { guarded }));
  }
  if (node.kind === "recurrence") return t.recurrence(a, b, { ...node.attr, guarded });
  if (node.kind === "map" && node.attr === "mul") return t.map("weigh", a, b);
  if (node.kind === "map" && node.attr === "div") return t.map("weigh", a, t.div(1, b));
  return t.rebuild(node, args);
}

/** Each element's share in its maximum: 1 for a sole winner, equal parts in a tie, else 0. */
export function sharesOfMaximum(t: Tape, node: NodeOf<"maximum">): Node {
  const wins = t.map("equal", node.args[0], t.view(node, node.attr));
  return t.mul(wins, t.view(t.div(1, t.assemble(node.size, [[wins, node.attr]])), node.attr));
}
