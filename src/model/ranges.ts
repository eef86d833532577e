/** The limits on constraints or on variables, and how far values lie outside them. */

/** lower ≤ value ≤ upper, for each element. */
export interface Limits {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** How far `value` lies outside the limits of row j: positive above, negative below. */
export function excess({ lower, upper }: Limits, j: number, value: number): number {
  return value - Math.max(lower[j], Math.min(upper[j], value));
}

/** How far `value` is from the nearer limit of row j, on either side. */
export function gapOf({ lower, upper }: Limits, j: number, value: number): number {
  return Math.min(Math.abs(value - lower[j]), Math.abs(value - upper[j]));
}

/** The largest excess. It is NaN if any value is. */
export function violationOf(limits: Limits, values: Float64Array): number {
  let most = 0;
  for (let j = 0; j < values.length; j++) {
    most = Math.max(most, Math.abs(excess(limits, j, values[j])));
  }
  return most;
}

/** A copy of `values`, each held within its limits. */
export function clamped({ lower, upper }: Limits, values: Float64Array): Float64Array {
  const result = values.slice();
  for (let j = 0; j < result.length; j++) {
    result[j] = Math.max(lower[j], Math.min(upper[j], result[j]));
  }
  return result;
}

/** Sets `out` to x, with every variable at least `margin` of its size or range inside its bounds. */
export function moveInside(
  out: Float64Array,
  x: Float64Array,
  { lower, upper }: Limits,
  margin: number,
  sizes: { of(i: number, x: number): number } = { of: (_, x) => Math.max(1, Math.abs(x)) },
): void {
  for (let i = 0; i < x.length; i++) {
    const gap = margin * Math.min(sizes.of(i, x[i]), upper[i] - lower[i]);
    out[i] = x[i] <= lower[i] ? lower[i] + gap : x[i] >= upper[i] ? upper[i] - gap : x[i];
  }
}
