/** Interval arithmetic on whole nodes: one interval holds all the elements of each. */
import { isSquare, type Node, type NodeOf } from "./node.ts";
import { type Operation, OPERATIONS } from "./operations.ts";

export interface Interval {
  readonly low: number;
  readonly high: number;
}

export const ANY: Interval = { low: -Infinity, high: Infinity };

const RISING = new Set<Operation>(["exp", "expm1", "log", "log1p", "sqrt", "softplus", "sigmoid"]);

export function hullOf(values: ArrayLike<number>): Interval {
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    low = Math.min(low, values[i]);
    high = Math.max(high, values[i]);
  }
  return { low, high };
}

/** The interval of a node, from those of its arguments. An end that is NaN passes no test. */
export function intervalFrom(node: Node, of: (arg: Node) => Interval): Interval {
  const { low, high } = composed(node, of);
  return { low: low > node.least ? low : node.least, high };
}

function composed(node: Node, of: (arg: Node) => Interval): Interval {
  const [a, b] = node.args;
  switch (node.kind) {
    case "view":
    case "gather":
    case "maximum":
      return of(a);
    case "assemble":
      return signOf(node.args.map(of));
    case "scatter":
      return signOf([of(a)]);
    case "contract":
      return signOf([isSquare(node) ? { low: 0, high: Infinity } : productOf(a, b, of)]);
    case "map":
      return ofMap(node, of);
    default:
      return ANY;
  }
}

/** What is known of a sum of any number of such terms. */
function signOf(terms: readonly Interval[]): Interval {
  return {
    low: terms.every(({ low }) => low >= 0) ? 0 : -Infinity,
    high: terms.every(({ high }) => high <= 0) ? 0 : Infinity,
  };
}

/** The factor that varies is looked at first, since it may spare a pass over the other's data. */
function productOf(a: Node, b: Node, of: (arg: Node) => Interval): Interval {
  const [first, second] = a.stage > b.stage ? [a, b] : [b, a];
  const { low, high } = of(first);
  return low === -Infinity && high === Infinity ? ANY : times(of(first), of(second));
}

function times(a: Interval, b: Interval): Interval {
  const ends = [a.low, a.high].flatMap((x) =>
    [b.low, b.high].map((y) => OPERATIONS.weigh(x, y, 0))
  );
  return hullOf(ends);
}

function ofMap(node: NodeOf<"map">, of: (arg: Node) => Interval): Interval {
  const { attr, args } = node;
  if (attr === "mul") return productOf(args[0], args[1], of);
  const [a, b] = args.map(of);
  const rising = (f: (x: number, y: number) => number) => ({
    low: f(a.low, b?.low),
    high: f(a.high, b?.high),
  });
  if (RISING.has(attr) || attr === "add" || attr === "min" || attr === "max") {
    return rising(OPERATIONS[attr] as (x: number, y: number) => number);
  }
  if (attr === "sub") return { low: a.low - b.high, high: a.high - b.low };
  if (attr === "neg") return { low: -a.high, high: -a.low };
  if (attr === "div" && b.low >= 0) return times(a, { low: 1 / b.high, high: 1 / Math.abs(b.low) });
  return attr === "pow" && a.low >= 0 ? { low: 0, high: Infinity } : ANY;
}
