/** Finds the op at which a function has a kink or a jump between two nearby points. */
import { activeNodes } from "./dependence.ts";
import { interpret, type Interpreter } from "./interpreter.ts";
import { indexAt, sameItems } from "./layout.ts";
import { ancestors, type Node, Stage } from "./node.ts";
import { STEPWISE } from "./operations.ts";
import { lookupAt } from "./tables.ts";

type Inputs = Iterable<readonly [Node, Float64Array]>;

export interface Switch {
  /** At a kink the slope jumps, and at a jump the value may. */
  readonly kind: "kink" | "jump";
  /** The tfjs op. */
  readonly op: string;
}

/** Whether a node that varies with x may have several smooth pieces. */
export function maySwitch({ kind, attr, stage }: Node): boolean {
  if (stage < Stage.point) return false;
  if (kind !== "map") return kind === "maximum" || kind === "routine" || kind === "custom";
  return STEPWISE.has(attr) || ["abs", "min", "max", "mod"].includes(attr);
}

/** For each element of a node that has several smooth pieces: a number that tells its piece. */
function piecesOf(node: Node, values: Interpreter): Float64Array | undefined {
  const read = (k: number) => values.read(node.args[k]);
  if (node.kind === "maximum") {
    const largest = values.read(node);
    return read(0).map((value, i) => Number(value === largest[indexAt(node.attr, i)]));
  }
  if (node.kind !== "map") return undefined;
  const lookup = lookupAt(node);
  if (lookup) return values.read(lookup.piece).map((k) => Math.min(k, lookup.knots.size - 2));
  if (STEPWISE.has(node.attr)) return values.read(node);
  if (node.attr === "abs") return read(0).map(Math.sign);
  if (node.attr !== "min" && node.attr !== "max" && node.attr !== "mod") return undefined;
  const b = read(1);
  return read(0).map((a, i) => node.attr === "mod" ? Math.floor(a / b[i]) : Math.sign(a - b[i]));
}

/** A square root that changes by its own size over a short step is at its point. */
function isAtPoint(node: Node, from: Interpreter, to: Interpreter): boolean {
  if (node.kind !== "map" || node.attr !== "sqrt") return false;
  const after = to.read(node);
  return from.read(node).some((before, i) => after[i] > 2 * before);
}

/** The first op among those that `outputs` need which is in different pieces at two inputs. */
export function switchBetween(
  outputs: readonly Node[],
  x: Node,
  first: Inputs,
  second: Inputs,
): Switch | undefined {
  const from = interpret(outputs, first);
  const to = interpret(outputs, second);
  const active = new Set(activeNodes(outputs, [x]));
  for (const node of ancestors(outputs)) {
    const isStep = node.kind === "map" && (STEPWISE.has(node.attr) || node.attr === "mod");
    if (node.stage < x.stage || !isStep && !active.has(node)) continue;
    // A table is continuous, though the comparisons of its bisection jump.
    if (isStep && node.origin === "interpolate") continue;
    const before = piecesOf(node, from);
    const hasSwitched = before
      ? !sameItems(before, piecesOf(node, to)!)
      : isAtPoint(node, from, to);
    if (hasSwitched) return { kind: isStep ? "jump" : "kink", op: node.origin };
  }
}
