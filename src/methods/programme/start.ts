/** Mehrotra's (1992) start: the least u that meets the rows and the least z that balances, shifted inside. */
import { largestMagnitude } from "../../linalg/loops.ts";
import type { PrimalDual } from "./primal_dual.ts";
import { ACCURACY, REGULARISATION } from "./system.ts";

/** A bound that is `far` times as far away as u is large says nothing of the sizes. No shift is less than `least`. */
const SHIFT = { far: 1e3, least: 1e-2 };

/** False means that the system has no factor. */
export function start(iterate: PrimalDual): boolean {
  const { programme, programme: { n, m, cost, lower, upper, sides }, u, y, gaps, z } = iterate;
  const { system, system: { weights, rightSide } } = iterate;
  for (let i = 0; i < n + m; i++) {
    const isFree = i >= n && lower[i] === -Infinity && upper[i] === Infinity;
    weights[i] = programme.isFixed(i) ? Infinity : Number(!isFree);
    u[i] = Math.max(lower[i], Math.min(upper[i], 0));
  }
  if (!system.factorise(REGULARISATION.first)) return false;

  rightSide.data.set(u);
  const primal = system.solve(ACCURACY.least);
  for (let j = 0; j < m; j++) u[n + j] += weights[n + j] && primal[n + j] / weights[n + j];
  u.set(primal.subarray(0, n));

  // What is left of the slopes, once the rows have balanced all that they can.
  const slopes = u.slice().fill(0, n);
  programme.times(slopes, rightSide.data);
  rightSide.data.set(rightSide.data.map((pull, i) => i < n ? -cost[i] - pull : 0));
  slopes.set(system.solve(ACCURACY.least));
  y.set(slopes.subarray(n));
  sides.elements.forEach((i, k) => {
    gaps[k] = sides.signs[k] * (u[i] - sides.limits[k]);
    z[k] = -sides.signs[k] * slopes[i];
  });
  shiftInside(gaps, z, SHIFT.far * Math.max(1, largestMagnitude(u)));
  iterate.measure();
  return true;
}

/** Makes every gap and z positive, and then raises them until their products are alike. */
function shiftInside(gaps: Float64Array, z: Float64Array, far: number): void {
  const shiftOf = (values: Float64Array) => 1.5 * values.reduce((most, v) => Math.max(most, -v), 0);
  const [ofGaps, ofZ] = [shiftOf(gaps), shiftOf(z)];
  const sums = { gaps: 0, z: 0, products: 0 };
  gaps.forEach((gap, k) => {
    if (gap > far) return;
    sums.gaps += gap + ofGaps;
    sums.z += z[k] + ofZ;
    sums.products += (gap + ofGaps) * (z[k] + ofZ);
  });
  const gapShift = Math.max(SHIFT.least, ofGaps + (sums.products / sums.z / 2 || 1));
  const zShift = Math.max(SHIFT.least, ofZ + (sums.products / sums.gaps / 2 || 1));
  gaps.forEach((gap, k) => {
    gaps[k] = gap + gapShift;
    z[k] = (z[k] + zShift) * Math.min(1, far / Math.abs(gap));
  });
}
