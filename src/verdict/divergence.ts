/** Notices a solve whose x or f is leaving all bounds. */
import { maxAbs } from "../linalg/vectors.ts";
import { type Budget, Interrupt } from "../model/budget.ts";
import type { Point } from "../model/point.ts";

/** x has left all bounds at this many times its size at the start, and f at the square of this. */
export const ASTRONOMICAL = 1e20;

/** Far out, an unbounded f still gains from doubling x. One that levels off, as 1/x does, does not. */
export function runaway(gain: number, wholeFall: number): Interrupt {
  return new Interrupt(wholeFall > 0 && gain > 1e-6 * wholeFall ? "unbounded" : "diverged");
}

export class DivergenceTest {
  #first: { objective: number; size: number; scale: number } | undefined;
  /** The count of evaluations when the objective was last −Infinity at a feasible point. */
  #lastInfinite = -Infinity;

  constructor(private readonly budget: Budget, private readonly feasibilityTolerance: number) {}

  /** Whether the last few trials met −Infinity, as those of log x do at 0. */
  get hasMetMinusInfinity(): boolean {
    return this.budget.evaluations.objective - this.#lastInfinite <= 4;
  }

  /** Takes note of any point that has been evaluated. */
  observe({ x, gradient, objective, value, violation }: Point): void {
    if (objective === -Infinity && violation <= this.feasibilityTolerance) {
      this.#lastInfinite = this.budget.evaluations.objective;
    }
    if (this.#first || isNaN(value)) return;
    const size = Math.max(1, maxAbs(x));
    const scale = Math.max(Math.abs(objective), size * maxAbs(gradient));
    this.#first = { objective, size, scale };
  }

  /** Interrupts a solve whose iterate has left all bounds. */
  check({ x, gradient, objective }: Point): void {
    const first = this.#first!;
    const size = maxAbs(x);
    const fall = first.objective - objective;
    const isFar = size > ASTRONOMICAL * first.size;
    const isDeep = fall > ASTRONOMICAL ** 2 * (first.scale || Infinity);
    if (isFar || isDeep) throw runaway(size * maxAbs(gradient), fall);
  }
}
