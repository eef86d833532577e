/** A step in all of an iterate's quantities, and how far it can go before a bound. */
import { longestStep } from "../../ingredients/sides.ts";
import type { Iterate } from "./iterate.ts";
import type { ScaledProblem } from "./scaled_problem.ts";

export class Direction {
  readonly u: Float64Array;
  readonly y: Float64Array;
  readonly z: Float64Array;
  readonly gaps: Float64Array;

  constructor({ n, m, sides }: ScaledProblem) {
    this.u = new Float64Array(n + m);
    this.y = new Float64Array(m);
    this.z = new Float64Array(sides.limits.length);
    this.gaps = new Float64Array(sides.limits.length);
  }

  /** The longest step, up to 1, that takes no gap more than `reach` of the way to zero. */
  longestPrimal({ primal }: Iterate, reach: number): number {
    return longestStep(primal.gaps, this.gaps, reach);
  }

  /** The same for z. */
  longestDual({ z }: Iterate, reach: number): number {
    return longestStep(z, this.z, reach);
  }
}
