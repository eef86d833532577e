/** The best point evaluated so far, which is what an early exit returns. */
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";

interface Ranked {
  readonly objective: number;
  readonly violation: number;
}

/** Feasible points rank by their objective, ahead of the others, which rank by their violation. */
export function isBetter(a: Ranked, b: Ranked, feasibilityTolerance: number): boolean {
  const excessOfA = Math.max(a.violation, feasibilityTolerance);
  const excessOfB = Math.max(b.violation, feasibilityTolerance);
  return excessOfA < excessOfB || excessOfA === excessOfB && a.objective <= b.objective;
}

export class Incumbent {
  /** Its value is NaN until a point with finite values has been offered. */
  readonly point: Point;

  constructor(private readonly model: SmoothModel) {
    this.point = model.createPoint();
  }

  offer(candidate: Point): void {
    if (isNaN(candidate.value)) return;
    if (isNaN(this.point.value) || isBetter(this.#rank(candidate), this.#rank(this.point), 1)) {
      this.point.copyFrom(candidate);
    }
  }

  /** The violation is in multiples of each row's tolerance, which changes as the solve goes on. */
  #rank({ objective, constraints }: Point): Ranked {
    return { objective, violation: this.model.sizes.infeasibility(constraints.data) };
  }
}
