/** Watches every evaluation: it keeps the best point, and notices a solve that is running away. */
import { maxAbs } from "../linalg/vectors.ts";
import { Interrupt } from "../model/budget.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";

/** x, or the fall in f, has left all bounds at this many times its size at the start. */
export const ASTRONOMICAL = 1e20;

interface Standing {
  readonly objective: number;
  readonly violation: number;
}

/** Feasible points rank by their objective, ahead of the others, which rank by their violation. */
export function isBetter(a: Standing, b: Standing, feasible: number): boolean {
  const [excessA, excessB] = [Math.max(a.violation, feasible), Math.max(b.violation, feasible)];
  return excessA < excessB || excessA === excessB && a.objective <= b.objective;
}

/** Far out, an unbounded f still gains from doubling x. One that levels off, as 1/x does, does not. */
export function runaway(gain: number, wholeFall: number): Interrupt {
  return new Interrupt(wholeFall > 0 && gain > 1e-6 * wholeFall ? "unbounded" : "diverged");
}

export class Watch {
  readonly best: Point;
  #first: { objective: number; size: number; scale: number } | undefined;
  /** The count of evaluations when the objective was last −Infinity at a feasible point. */
  #bottomless = -Infinity;

  constructor(private readonly model: SmoothModel, private readonly feasible: number) {
    this.best = model.point();
  }

  /** Whether the last few trials met −Infinity, as those of log x do at 0. */
  get isAtAbyss(): boolean {
    return this.model.budget.evaluations.objective - this.#bottomless <= 4;
  }

  see(point: Point): void {
    const { best } = this;
    const { objective } = point;
    if (objective === -Infinity && point.violation <= this.feasible) {
      this.#bottomless = this.model.budget.evaluations.objective;
    }
    if (isNaN(point.value)) return;
    if (!this.#first || isBetter(point, best, this.feasible)) best.copyFrom(point);
    if (!this.#first) {
      const size = Math.max(1, maxAbs(point.x));
      const scale = Math.max(Math.abs(objective), size * maxAbs(point.gradient));
      this.#first = { objective, size, scale };
    }
  }

  /** Interrupts a solve whose iterate has left all bounds. */
  checkIterate({ x, gradient, objective }: Point): void {
    const first = this.#first!;
    const size = maxAbs(x);
    const fall = first.objective - objective;
    const isFar = size > ASTRONOMICAL * first.size;
    if (!isFar && !(fall > ASTRONOMICAL ** 2 * (first.scale || Infinity))) return;
    throw runaway(size * maxAbs(gradient), fall);
  }
}
