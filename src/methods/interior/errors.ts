/** How far an iterate is from solving the problem, and from solving its subproblem. */
import { largestMagnitude, sumOfMagnitudes } from "../../linalg/loops.ts";
import type { Iterate } from "./iterate.ts";

/** Multipliers whose mean is above this bring rounding of their own, and the errors are relative to them. */
const LARGE = 100;
/** A subproblem is solved when its errors are within this many times μ. */
const SOLVED = 10;
/** However large μ is, they must be within this. */
const LOOSEST = 1e-2;
/** Errors below this may be rounding. A subproblem need go no further, and the final check is tried. */
export const CLOSE = 1e-9;

export interface Errors {
  /** The largest of the errors in stationarity, in the rows and in complementarity. */
  readonly overall: number;
  /** ‖c − s‖∞ */
  readonly violation: number;
  readonly isSubproblemSolved: boolean;
}

/** `slopes` is the Lagrangian's gradient without the bounds' part, and `mismatch` is c − s − r. */
export function errorsOf(iterate: Iterate, slopes: Float64Array, mismatch: Float64Array): Errors {
  const { y, z, mu } = iterate;
  const ofBounds = Math.max(1, sumOfMagnitudes(z) / (z.length || 1) / LARGE);
  const ofAll = Math.max(
    1,
    (sumOfMagnitudes(z) + sumOfMagnitudes(y)) / (z.length + y.length || 1) / LARGE,
  );
  const stationarity = imbalance(iterate, slopes) / ofAll;
  const violation = largestMagnitude(iterate.primal.residuals);
  const enough = Math.max(Math.min(SOLVED * mu, LOOSEST), CLOSE);
  return {
    overall: Math.max(stationarity, violation, offCentre(iterate, 0) / ofBounds),
    violation,
    isSubproblemSolved: Math.max(stationarity, largestMagnitude(mismatch)) <= enough &&
      offCentre(iterate, mu) <= SOLVED * mu * ofBounds,
  };
}

/** The largest slope that the bounds' multipliers leave. */
export function imbalance(
  { z, mu, problem: { damping, sides: { elements, signs } } }: Iterate,
  slopes: Float64Array,
): number {
  let most = 0;
  let next = 0;
  for (let i = 0; i < slopes.length; i++) {
    let slope = slopes[i] + mu * damping[i];
    for (; next < z.length && elements[next] === i; next++) slope -= signs[next] * z[next];
    most = Math.max(most, Math.abs(slope));
  }
  return most;
}

/** ‖gap ∘ z − μ‖∞ */
function offCentre({ z, primal: { gaps } }: Iterate, mu: number): number {
  let most = 0;
  for (let k = 0; k < z.length; k++) most = Math.max(most, Math.abs(z[k] * gaps[k] - mu));
  return most;
}
