/** The finite bounds of an interior method, and how far a step can go before it meets one. */
import { Integers } from "../linalg/lists.ts";
import { sumOfProducts } from "../linalg/loops.ts";

/** A step goes at most this share of the way to a bound. */
export const TO_BOUNDARY = 0.99;

/** The finite bounds on the elements of u that are not fixed. */
export interface Sides {
  /** The element that each bounds. */
  readonly elements: Int32Array;
  /** 1 for a lower bound and −1 for an upper, so that the gap is sign · (u − limit). */
  readonly signs: Int32Array;
  readonly limits: Float64Array;
}

/** The gap of each side and its multiplier z, or a change in both. */
export interface Pairs {
  readonly gaps: Float64Array;
  readonly z: Float64Array;
}

export function sidesOf(lower: Float64Array, upper: Float64Array): Sides {
  const elements = new Integers();
  const signs = new Integers();
  for (let i = 0; i < lower.length; i++) {
    if (lower[i] === upper[i]) continue;
    for (let sign = 1; sign >= -1; sign -= 2) {
      if (!Number.isFinite(sign > 0 ? lower[i] : upper[i])) continue;
      elements.push(i);
      signs.push(sign);
    }
  }
  const limits = new Float64Array(signs.length);
  for (let k = 0; k < limits.length; k++) {
    limits[k] = (signs.data[k] > 0 ? lower : upper)[elements.data[k]];
  }
  return { elements: elements.toArray(), signs: signs.toArray(), limits };
}

/** The longest step, up to 1, that takes no value more than `reach` of the way to zero. */
export function longestStep(values: Float64Array, changes: Float64Array, reach: number): number {
  let step = 1;
  for (let k = 0; k < values.length; k++) {
    if (step * changes[k] < -reach * values[k]) step = -reach * values[k] / changes[k];
  }
  return step;
}

/**
 * Mehrotra's (1992) choice of μ: the further a step towards μ = 0 can go, the smaller μ may be.
 * `length` is how much of that `predictor` can be taken.
 */
export function predictMu({ gaps, z }: Pairs, predictor: Pairs): { mu: number; length: number } {
  const primal = longestStep(gaps, predictor.gaps, 1);
  const dual = longestStep(z, predictor.z, 1);
  const now = sumOfProducts(z, gaps);
  const predicted = now + primal * sumOfProducts(z, predictor.gaps) +
    dual * sumOfProducts(predictor.z, gaps) +
    primal * dual * sumOfProducts(predictor.z, predictor.gaps);
  const mu = now / z.length * Math.max(0, Math.min(1, predicted / now)) ** 3;
  return { mu: mu || 0, length: Math.min(primal, dual) };
}
