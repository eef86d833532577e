/** The rule for a trust radius (Nocedal and Wright, algorithm 4.1). `ratio` is a step's gain over its model's. */

/** A step is accepted from this ratio on. */
export const ACCEPTABLE = 1e-4;
/** Below this ratio the radius shrinks. */
export const POOR = 0.25;
/** From this ratio on the radius grows. */
export const GOOD = 0.75;

/** The radius after a step of this `length`. A ratio of NaN, from a failed evaluation, shrinks it. */
export function nextRadius(radius: number, length: number, ratio: number): number {
  if (ratio >= GOOD) return Math.max(radius, 2 * length);
  if (ratio >= POOR) return radius;
  return Math.min(radius, length) * (ratio > 0 ? 0.5 : 0.25);
}
