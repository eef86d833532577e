/** The limits on a problem's constraints, and how far values lie outside them. */

/** lower ≤ c ≤ upper */
export interface Rows {
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** How far `value` lies outside the limits of row j: positive above, negative below. */
export function excess({ lower, upper }: Rows, j: number, value: number): number {
  return value - Math.max(lower[j], Math.min(upper[j], value));
}

/** The largest excess. It is NaN if any value is. */
export function violationOf(rows: Rows, values: Float64Array): number {
  let most = 0;
  for (let j = 0; j < values.length; j++) {
    most = Math.max(most, Math.abs(excess(rows, j, values[j])));
  }
  return most;
}

/** A copy of `values`, each held within its limits. */
export function clamped({ lower, upper }: Rows, values: Float64Array): Float64Array {
  const result = values.slice();
  for (let j = 0; j < result.length; j++) {
    result[j] = Math.max(lower[j], Math.min(upper[j], result[j]));
  }
  return result;
}
