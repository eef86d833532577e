/**
 * When a row holds. Its violation is judged against the size of its own terms at the point, which
 * is its componentwise backward error (Oettli and Prager, 1964).
 */
import { excess, gapOf, type Limits } from "./ranges.ts";

/** `feasibilityTolerance` holds as given for a row whose terms are at least this large. */
const ORDINARY = 1e-3;
/** The share of a sum's terms that may be rounding. */
export const ROUNDING = 16 * Number.EPSILON;
/**
 * In a proof, a slope counts as zero if its terms cancel to this share: with linear rows, and with others.
 * A sum that cancels to `exact` is zero for data that differ only in their last few digits.
 */
export const CANCELLED = { exact: 1e-12, linear: 1e-9, curved: 1e-6 };

export class RowTolerances {
  /** The violation within which each row holds. */
  readonly values: Float64Array;

  constructor(private readonly limits: Limits, private readonly feasibilityTolerance: number) {
    this.values = limits.lower.map(() => feasibilityTolerance);
  }

  /**
   * Sets each tolerance from its row's `terms` and value `c`. A violation must be within
   * `feasibilityTolerance`, and also small beside the terms. Where their rounding is larger than
   * that, rounding is the limit.
   */
  set(terms: Float64Array, c: Float64Array): void {
    for (let j = 0; j < terms.length; j++) {
      const share = terms[j] > 0 ? Math.min(1, terms[j] / ORDINARY) : 1;
      // Far from its limits, a row's terms say nothing of the rounding that it will have at them.
      const rounding = gapOf(this.limits, j, c[j]) <= ORDINARY * terms[j] ? ROUNDING * terms[j] : 0;
      this.values[j] = Math.max(share * this.feasibilityTolerance, rounding);
    }
  }

  /** The largest violation among the rows' values c, as a multiple of its row's tolerance. */
  infeasibility(c: Float64Array): number {
    let most = 0;
    for (let j = 0; j < c.length; j++) {
      most = Math.max(most, Math.abs(excess(this.limits, j, c[j])) / this.values[j]);
    }
    return most;
  }

  /** Whether every row holds. */
  holds(c: Float64Array): boolean {
    return this.infeasibility(c) <= 1;
  }
}
