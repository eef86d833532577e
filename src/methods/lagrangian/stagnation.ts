/** Tells when the outer iterations of the augmented Lagrangian have stopped getting anywhere. */
import { ROUNDING } from "./updates.ts";

/** When ρ times the scaled violation is this large, f has no say in the subproblem. */
const OVERWHELMING = 1e8;
/** This many subproblems in a row may leave the violation as it was. */
const STUCK = 3;
/** This many subproblems in a row may bring no progress of any kind. */
const IDLE = 30;
/** Past this ρ, the subproblem is too ill-conditioned to solve. */
const LARGEST_PENALTY = 1e24;

/** How far from a solution a subproblem ended, on the scaled problem. */
export interface Residuals {
  /** max(‖h‖∞, ‖V‖∞) */
  readonly infeasibility: number;
  readonly violation: number;
  readonly stationarity: number;

  /** Whether the point is feasible in the user's own units. */
  readonly isFeasible: boolean;
  /** Whether the inner solver came to an end of its own. */
  readonly isSolved: boolean;
}

export class OuterStagnationTest {
  /** The scaled violation with which the current subproblem began. */
  violation = Infinity;

  #leastError = Infinity;
  #stuck = 0;
  #idle = 0;

  /** Whether the last subproblem left the violation as it was. */
  get isStuck(): boolean {
    return this.#stuck > 0;
  }

  /** A violation that no penalty lowers is at a stationary point of its own square: infeasible. */
  verdict(now: Residuals, rho: number): "infeasible" | "stalled" | undefined {
    const isStuck = !now.isFeasible &&
      now.violation > Math.max(0.99 * this.violation, 100 * ROUNDING);
    const error = Math.max(now.infeasibility, now.stationarity);

    this.#stuck = isStuck ? this.#stuck + 1 : 0;
    this.#idle = error < 0.9 * this.#leastError ? 0 : this.#idle + 1;
    if (this.#idle === 0) this.#leastError = error;
    if (this.#stuck >= STUCK && rho * now.violation > OVERWHELMING) {
      return now.isSolved ? "infeasible" : "stalled";
    }
    return this.#idle > IDLE || rho > LARGEST_PENALTY ? "stalled" : undefined;
  }
}
