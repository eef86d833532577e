/** Lookup tables. Each x finds its piece by bisection, and is measured from that piece's own knot. */
import { isMap, type Node } from "./node.ts";
import type { Tape } from "./tape.ts";

/** A lookup in a piecewise-linear table. */
export interface Lookup {
  readonly x: Node;
  readonly knots: Node;
  /** The slope after each knot. */
  readonly slopes: Node;
  /** For each x, the knot from which it is measured. */
  readonly piece: Node;
}

/** The knots of piecewise-linear tables. A constant stays the same node when its readers are copied. */
const corners = new WeakSet<Node>();

/** The lookup whose term slope · (x − knot) a node is. That term holds all of the table's kinks. */
export function lookupAt(node: Node): Lookup | undefined {
  if (!isMap(node, "mul")) return undefined;
  const [slope, along] = node.args;
  if (slope.kind !== "gather" || !isMap(along, "sub")) return undefined;
  const [x, knot] = along.args;
  if (knot.kind !== "gather" || !corners.has(knot.args[0])) return undefined;
  return { x, knots: knot.args[0], slopes: slope.args[0], piece: knot.args[1] };
}

/** The change from each element to the next. */
export function differences(t: Tape, values: Node): Node {
  return t.sub(t.slice(values, 1, values.size - 1), t.slice(values, 0, values.size - 1));
}

/** For each x, the last knot that is not above it, or else the first. */
function bisect(t: Tape, knots: Node, x: Node): Node {
  let piece = t.fill(0, x.size);
  for (let count = knots.size; count > 1; count -= count >> 1) {
    const middle = t.add(piece, count >> 1);
    piece = t.select(t.map("lessEqual", t.gather(knots, middle), x), middle, piece);
  }
  return piece;
}

const last = (t: Tape, values: Node) => t.slice(values, values.size - 1, 1);
const widthsOf = (xs: readonly number[]) => xs.slice(1).map((knot, k) => knot - xs[k]);

/** Straight lines between the points. */
export function polyline(t: Tape, x: Node, xs: readonly number[], heights: Node): Node {
  const knots = t.data(xs);
  const chords = t.div(differences(t, heights), t.data(widthsOf(xs)));
  const slopes = t.concatenate([chords, last(t, chords)]);
  const piece = bisect(t, knots, x);
  if (xs.length > 2) corners.add(knots);
  const rise = t.mul(t.gather(slopes, piece), t.sub(x, t.gather(knots, piece)));
  return t.add(t.gather(heights, piece), rise);
}

/** A natural spline through three points or more: a cubic for each interval, and a line for each end. */
export function spline(t: Tape, x: Node, xs: readonly number[], heights: Node): Node {
  const zero = t.fill(0);
  const widths = t.data(widthsOf(xs));
  const chords = t.div(differences(t, heights), widths);
  const bends = t.concatenate([zero, innerBends(t, widthsOf(xs), chords), zero]);
  const [early, late] = [0, 1].map((from) => t.slice(bends, from, widths.size));
  const sixths = t.div(widths, 6);
  const slopes = t.sub(chords, t.mul(t.add(t.mul(2, early), late), sixths));
  const lastSlope = t.add(last(t, chords), t.mul(last(t, early), last(t, sixths)));
  // From the highest power down, for the piece before the first knot and the one after each knot.
  const coefficients = [
    [zero, t.div(t.sub(late, early), t.mul(6, widths)), zero],
    [zero, t.div(bends, 2)],
    [t.slice(slopes, 0, 1), slopes, lastSlope],
    [t.slice(heights, 0, 1), heights],
  ];
  const origins = t.data([xs[0], ...xs]);
  const piece = bisect(t, origins, x);
  const along = t.sub(x, t.gather(origins, piece));
  return coefficients
    .map((parts) => t.gather(t.concatenate(parts), piece))
    .reduce((sum, term) => t.add(t.mul(sum, along), term));
}

/**
 * The second derivatives M at the inner knots, from hᵢMᵢ₋₁ + 2(hᵢ + hᵢ₊₁)Mᵢ + hᵢ₊₁Mᵢ₊₁ = 6Δchordᵢ,
 * by Thomas's algorithm. The matrix is constant, so each of its two sweeps is a linear recurrence.
 */
function innerBends(t: Tape, h: readonly number[], chords: Node): Node {
  const length = h.length - 1;
  const pivots = [2 * (h[0] + h[1])];
  const links: number[] = [];
  for (let i = 1; i < length; i++) {
    links.push(-h[i] / pivots[i - 1]);
    pivots.push(2 * (h[i] + h[i + 1]) + h[i] * links[i - 1]);
  }
  const sweep = (terms: Node, backward: boolean) =>
    t.recurrence(t.data(links), terms, { outer: 1, length, inner: 1, backward });
  const eliminated = sweep(t.mul(6, differences(t, chords)), false);
  return sweep(t.div(eliminated, t.data(pivots)), true);
}
