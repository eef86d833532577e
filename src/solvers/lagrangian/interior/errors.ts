/** How far an iterate is from solving the problem, and from solving its subproblem. */
import type { Iterate } from "./iterate.ts";

/** Multipliers whose mean is above this bring rounding of their own, and the errors are relative to them. */
const LARGE = 100;
/** A subproblem is solved when its errors are within this many times μ. */
const SOLVED = 10;
/** However large μ is, they must be within this. */
const LOOSEST = 1e-2;
/** They need never be below this, which rounding may not let them pass. */
const ROUNDING = 1e-9;

export interface Errors {
  /** The largest of the errors in stationarity, in the rows and in complementarity. */
  readonly overall: number;
  /** ‖c − s‖∞ */
  readonly violation: number;
  readonly isSubproblemSolved: boolean;
}

export function largest(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

/** `slopes` is the Lagrangian's gradient without the bounds' part, and `mismatch` is c − s − r. */
export function errorsOf(iterate: Iterate, slopes: Float64Array, mismatch: Float64Array): Errors {
  const { y, z, mu, primal: { gaps, residuals }, problem: { sides: { elements, signs } } } =
    iterate;
  let imbalance = 0;
  let next = 0;
  for (let i = 0; i < slopes.length; i++) {
    let slope = slopes[i];
    for (; next < z.length && elements[next] === i; next++) slope -= signs[next] * z[next];
    imbalance = Math.max(imbalance, Math.abs(slope));
  }
  let sum = 0;
  let product = 0;
  let offCentre = 0;
  for (let k = 0; k < z.length; k++) {
    sum += z[k];
    product = Math.max(product, z[k] * gaps[k]);
    offCentre = Math.max(offCentre, Math.abs(z[k] * gaps[k] - mu));
  }
  const ofBounds = Math.max(1, sum / (z.length || 1) / LARGE);
  for (let j = 0; j < y.length; j++) sum += Math.abs(y[j]);
  const stationarity = imbalance / Math.max(1, sum / (z.length + y.length || 1) / LARGE);
  const violation = largest(residuals);
  return {
    overall: Math.max(stationarity, violation, product / ofBounds),
    violation,
    isSubproblemSolved: offCentre <= SOLVED * mu * ofBounds &&
      Math.max(stationarity, largest(mismatch)) <=
        Math.max(Math.min(SOLVED * mu, LOOSEST), ROUNDING),
  };
}
