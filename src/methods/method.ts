/** What every method is: a generator of iterations, run by the driver. */
import type { Pausing } from "../pausing.ts";
import type { Point } from "../model/point.ts";
import type { Pause } from "../model/black_box/simulation.ts";

/** The endings that a method finds for itself. The driver adds the limits. */
export type Ending = "converged" | "stalled" | "infeasible" | "unbounded" | "diverged";

/** A method yields its point after each iteration, and pauses in between. */
export type Iterations<P = Point> = Generator<P | Pause, Ending, void>;

/** When to stop: the final check at the top, and something looser in a subproblem. */
export interface Goal {
  reached(point: Point): Pausing<boolean>;
}

export interface FinalGoal extends Goal {
  /** The same test with more room for rounding, for a point that a method cannot improve. */
  settled(point: Point): Pausing<boolean>;
  /** The best point evaluated so far, which the driver keeps up to date. */
  readonly incumbent: Point;
}

/** A method run within another, which may cut it short. */
export type Capped<P = Point> = Generator<P | Pause, Ending | "capped", void>;

/** Passes on a method's iterations, until one reaches a point that passes `test`. */
export function* until<P>(iterations: Iterations<P>, test: (point: P) => boolean): Capped<P> {
  while (true) {
    const { done, value } = iterations.next();
    if (done) return value;
    yield value;
    if (value !== undefined && !(value instanceof Promise) && test(value)) return "capped";
  }
}

/** Passes on a method's iterations, up to `cap` of them. */
export function capped<P>(iterations: Iterations<P>, cap: number): Capped<P> {
  let count = 0;
  return until(iterations, () => ++count >= cap);
}
