/** Checks constant indices, where possible without computing each one. */
import { evaluate } from "./interpreter.ts";
import type { Node } from "./node.ts";

/** Whole numbers from `low` to `high`. Both are NaN if some element is not whole. */
interface Range {
  readonly low: number;
  readonly high: number;
}

/** How many nodes deep a range is inferred. The indices of a gather are fewer than this. */
const DEPTH = 8;

const scanned = new WeakMap<Node, Range>();

function scan(node: Node): Range {
  const known = scanned.get(node);
  if (known) return known;
  const values = node.kind === "fill" ? [node.attr] : evaluate(node);
  let low = Infinity;
  let high = -Infinity;
  for (let i = 0; i < values.length; i++) {
    const value = Number.isInteger(values[i]) ? values[i] : NaN;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  const range = { low, high };
  scanned.set(node, range);
  return range;
}

/** A range that holds every element, by interval arithmetic on sums, products and broadcasts. */
function enclose(node: Node, depth: number): Range {
  if (depth === 0) return scan(node);
  if (node.kind === "view" && node.size >= node.args[0].size) {
    return enclose(node.args[0], depth - 1);
  }
  if (node.kind !== "map" || node.attr !== "add" && node.attr !== "mul") return scan(node);
  const [a, b] = node.args.map((arg) => enclose(arg, depth - 1));
  if (node.attr === "add") return { low: a.low + b.low, high: a.high + b.high };
  const corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
  return { low: Math.min(...corners), high: Math.max(...corners) };
}

/** Whether every element of a constant node is a whole number from 0 to `size` − 1. */
export function areIndices(node: Node, size: number): boolean {
  const fits = ({ low, high }: Range) => low >= 0 && high < size;
  return node.size === 0 || fits(enclose(node, DEPTH)) || fits(scan(node));
}
