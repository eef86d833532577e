/**
 * How large the variables and the rows are. Every solver and the final check measure against these
 * sizes, so that a change of units, with the start changed alike, changes no verdict.
 */
import { excess, type Limits } from "./ranges.ts";

/** A variable below this share of its typical size is zero for all purposes. */
const ZERO = 1e-8;
/** `feasibilityTolerance` holds as given for a row whose terms are at least this large. */
const ORDINARY = 1e-3;
/** The share of a row's terms that is rounding. */
const ROUNDING = 16 * Number.EPSILON;

/** At this many times its size, a variable may be on a ray. */
const FAR = 1e10;
/** A row within this share of its terms from a limit is near it. */
const NEAR = 1e-3;

export class Sizes {
  /** The size that each variable has even where its value is near zero. */
  readonly typical: Float64Array;
  /** The violation within which each row holds. */
  readonly tolerances: Float64Array;

  /** A start of 0 tells no size. It gets 1, until the functions have shown better. */
  constructor(
    start: Float64Array,
    private readonly limits: Limits,
    private readonly feasibilityTolerance: number,
  ) {
    this.typical = start.map((x) => Math.abs(x) || 1);
    this.tolerances = limits.lower.map(() => feasibilityTolerance);
  }

  /** What a step in variable i, now at x, is measured against. It lets the variable cross zero. */
  of(i: number, x: number): number {
    // Math.max minds the signs of zeros, which makes it the dearest step of many a loop.
    const typical = this.typical[i];
    return Math.abs(x) <= typical ? typical : Math.abs(x);
  }

  /** Fills `out` with the size of each variable at x. */
  fill(out: Float64Array, x: Float64Array): void {
    const { typical } = this;
    for (let i = 0; i < out.length; i++) {
      out[i] = Math.abs(x[i]) <= typical[i] ? typical[i] : Math.abs(x[i]);
    }
  }

  /** What the accuracy of variable i is measured against: its own value, unless that is zero. */
  magnitudeOf(i: number, x: number): number {
    return Math.max(Math.abs(x), ZERO * this.typical[i]);
  }

  /** The largest element of a step from x, relative to the size of its variable. */
  relativeLength(step: Float64Array, x: Float64Array): number {
    let most = 0;
    for (let i = 0; i < step.length; i++) {
      if (Math.abs(step[i]) <= most * this.typical[i]) continue;
      const size = this.of(i, x[i]);
      if (!(Math.abs(step[i]) <= most * size)) most = Math.max(most, Math.abs(step[i]) / size);
    }
    return most;
  }

  /**
   * How far out x is, in multiples of the typical sizes. A tiny start may be a guess at zero, so a
   * variable is not far out until it is also large in the user's units.
   */
  distanceOut(x: Float64Array): number {
    let most = 0;
    for (let i = 0; i < x.length; i++) {
      if (Math.abs(x[i]) <= most) continue;
      const size = Math.max(1, this.typical[i]);
      if (Math.abs(x[i]) > most * size) most = Math.abs(x[i]) / size;
    }
    return most;
  }

  /** Whether x is so far out that it may be on a ray. */
  isFarOut(x: Float64Array): boolean {
    return this.distanceOut(x) > FAR;
  }

  /**
   * Sets each row's tolerance from its `terms`: how much it changes when each variable changes by
   * its magnitude. A violation must be within `feasibilityTolerance`, and also small beside those
   * terms. Where their rounding is larger than that, rounding is the limit.
   */
  setRowTerms(terms: Float64Array, c: Float64Array): void {
    const { lower, upper } = this.limits;
    for (let j = 0; j < terms.length; j++) {
      // A row with no slope shows no terms.
      const share = terms[j] > 0 ? Math.min(1, terms[j] / ORDINARY) : 1;
      // Far from its limits, a row's terms say nothing of the rounding that it will have at them.
      const gap = Math.min(Math.abs(c[j] - lower[j]), Math.abs(c[j] - upper[j]));
      const rounding = gap <= NEAR * terms[j] ? ROUNDING * terms[j] : 0;
      this.tolerances[j] = Math.max(share * this.feasibilityTolerance, rounding);
    }
  }

  /** The largest violation among the rows' values c, as a multiple of its row's tolerance. */
  infeasibility(c: Float64Array): number {
    let most = 0;
    for (let j = 0; j < c.length; j++) {
      most = Math.max(most, Math.abs(excess(this.limits, j, c[j])) / this.tolerances[j]);
    }
    return most;
  }

  /** Whether every row holds. */
  holds(c: Float64Array): boolean {
    return this.infeasibility(c) <= 1;
  }
}
