/**
 * How many digits a variable has. Rounding and the final check are measured against these
 * magnitudes, which come from the point and the problem's own x0, and from nothing else.
 */

/** A variable below this share of its x0 counts as zero. */
const ZERO = 1e-8;
/** At this many times its x0, a variable may be on a ray. */
const FAR = 1e10;

export class Magnitudes {
  /** |x0|, or 1 for a start of 0. */
  readonly #stated: Float64Array;

  constructor(x0: Float64Array) {
    this.#stated = x0.map((x) => Math.abs(x) || 1);
  }

  /** The value of variable i, but at least that of its x0, so that it may end at zero. */
  of(i: number, x: number): number {
    // Math.max minds the signs of zeros, which makes it the dearest step of many a loop.
    const stated = this.#stated[i];
    return Math.abs(x) <= stated ? stated : Math.abs(x);
  }

  /** The variable's own value, unless that counts as zero. */
  ownOf(i: number, x: number): number {
    const zero = ZERO * this.#stated[i];
    return Math.abs(x) <= zero ? zero : Math.abs(x);
  }

  isZero(i: number, x: number): boolean {
    return Math.abs(x) <= ZERO * this.#stated[i];
  }

  /** Fills `out` with the magnitude of each variable at x. */
  fill(out: Float64Array, x: Float64Array): void {
    for (let i = 0; i < out.length; i++) out[i] = this.of(i, x[i]);
  }

  /** The largest element of a step from x, relative to the magnitude of its variable. */
  relativeLength(step: Float64Array, x: Float64Array): number {
    let most = 0;
    for (let i = 0; i < step.length; i++) {
      const magnitude = this.of(i, x[i]);
      if (!(Math.abs(step[i]) <= most * magnitude)) most = Math.abs(step[i]) / magnitude;
      if (isNaN(most)) break;
    }
    return most;
  }

  /** Whether a step from x changes no variable by more than `share` of its own value. */
  isWithin(share: number, step: Float64Array, x: Float64Array): boolean {
    for (let i = 0; i < step.length; i++) {
      if (!(Math.abs(step[i]) <= share * this.ownOf(i, x[i]))) return false;
    }
    return true;
  }

  /**
   * How far out x is, in multiples of x0. A tiny start may be a guess at zero, so a variable is not
   * far out until it is also large in the user's units.
   */
  distanceOut(x: Float64Array): number {
    let most = 0;
    for (let i = 0; i < x.length; i++) {
      if (Math.abs(x[i]) <= most) continue;
      const size = Math.max(1, this.#stated[i]);
      if (Math.abs(x[i]) > most * size) most = Math.abs(x[i]) / size;
    }
    return most;
  }

  /** Whether x is so far out that it may be on a ray. */
  isFarOut(x: Float64Array): boolean {
    return this.distanceOut(x) > FAR;
  }
}
