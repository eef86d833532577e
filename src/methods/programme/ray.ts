/**
 * The proof of `unbounded`, given a feasible point: a direction d along which f falls, Hd = 0, and
 * no variable or row moves towards a limit.
 */
import { symmetricProduct } from "../../linalg/ldl/pattern.ts";
import { largestMagnitude } from "../../linalg/loops.ts";
import { CANCELLED } from "../../model/row_tolerances.ts";
import type { Programme } from "./programme.ts";

/** Whether a step in x is such a direction, once its specks and its moves towards bounds are dropped. */
export function isRay(programme: Programme, step: Float64Array): boolean {
  const { n, cost, lower, upper, pattern, diagonal, entries } = programme;
  const isOpen = (i: number, move: number) => (move > 0 ? upper[i] : -lower[i]) === Infinity;
  const speck = CANCELLED.linear * largestMagnitude(step.subarray(0, n));
  const d = step.map((move, i) => i < n && Math.abs(move) > speck && isOpen(i, move) ? move : 0);
  const slope = cost.reduce((sum, c, i) => sum + c * d[i], 0);
  const ofSlope = cost.reduce((sum, c, i) => sum + Math.abs(c * d[i]), 0);
  if (!(slope < -CANCELLED.linear * ofSlope)) return false;

  const [changes, terms] = [d.slice(), d.slice()];
  const magnitudes = { diagonal: diagonal.map(Math.abs), entries: entries.map(Math.abs) };
  programme.times(d, changes);
  symmetricProduct(pattern, magnitudes, d.map(Math.abs), terms);
  // A little curvature would end the ray at last, so only rounding is allowed in H.
  return changes.every((change, i) =>
    i < n
      ? Math.abs(change) <= CANCELLED.exact * terms[i]
      : isOpen(i, change) || Math.abs(change) <= CANCELLED.linear * terms[i]
  );
}
