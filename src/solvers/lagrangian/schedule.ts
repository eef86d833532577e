/** The updates between subproblems: multipliers, and the penalty. */
import type { Rows } from "../../model/limits.ts";

/** The constants of the outer iteration of the augmented Lagrangian. */
export interface PenaltySettings {
  /** The first ρ, on the scaled problem. By default it balances f against the violation. */
  firstPenalty: number | undefined;
  /** γ: the factor by which ρ grows. The default is 10. */
  penaltyGrowth: number;
  /** τ: ρ grows unless the infeasibility falls to this share. The default is 0.25. */
  requiredProgress: number;
  /** λ_min, for equalities. The default is −1e100. */
  minMultiplier: number;
  /** λ_max, for equalities. The default is 1e100. */
  maxMultiplier: number;
  /** μ_max, for inequalities. The default is 1e100. */
  maxInequalityMultiplier: number;
}

/** The first ρ, on the scaled problem, when the scaled violation is about 1. */
export const FIRST_PENALTY = 10;
/** A constraint with no slope is scaled by this share of its distance from its limit. */
const GAP_SHARE = 0.1;

/** How much row j, now at `c`, changes when x changes by its size, given its slope over that. */
export function rowScale({ lower, upper }: Rows, j: number, c: number, slope: number): number {
  const gap = Math.min(Math.abs(c - lower[j]), Math.abs(c - upper[j]));
  return Math.max(slope, gap < Infinity ? GAP_SHARE * gap : 0);
}

/** The first-order estimate y of multiplier j, held within its safeguards. */
export function safeguarded(rows: Rows, j: number, y: number, settings: PenaltySettings): number {
  const { minMultiplier, maxMultiplier, maxInequalityMultiplier: most } = settings;
  if (rows.lower[j] === rows.upper[j]) return Math.min(maxMultiplier, Math.max(minMultiplier, y));
  return Math.min(most, Math.max(-most, y));
}

/**
 * The h of an equality, and the V = max(g, −μ/ρ) of an inequality, which vanishes only where the
 * row is both feasible and complementary.
 */
export function shortfall(rows: Rows, j: number, c: number, lambda: number, rho: number): number {
  const shift = lambda / rho;
  return Math.min(c - rows.lower[j], Math.max(c - rows.upper[j], -shift));
}

/** The accuracy of the first subproblem, on the scaled problem. */
export const FIRST_ACCURACY = 1e-4;

/** Each subproblem is solved 10 to 1000 times better than the last, as feasibility warrants. */
export function nextAccuracy(accuracy: number, infeasibility: number): number {
  return Math.min(0.1 * accuracy, Math.max(1e-3 * accuracy, 0.01 * infeasibility));
}

/** A scaled infeasibility below this is rounding, which no penalty can remove. */
const ROUNDING = 1e-13;
/** When ρ times the scaled violation is this large, f has no say in the subproblem. */
const OVERWHELMING = 1e8;
/** Subproblems in a row that may leave the violation as it was, and that may bring nothing at all. */
const STUCK = 3;
const IDLE = 30;
const LARGEST_PENALTY = 1e24;

/** A subproblem's outcome, on the scaled problem. */
export interface Standing {
  /** max(‖h‖∞, ‖V‖∞) */
  readonly infeasibility: number;
  readonly violation: number;
  readonly stationarity: number;
  /** How far the subproblem moved x, relative to its size. */
  readonly movement: number;
  /** Whether it is feasible in the user's own units. */
  readonly isFeasible: boolean;
  /** Whether the inner solver came to an end of its own. */
  readonly isSolved: boolean;
}

/** Follows the outer iterations: it says when ρ must grow, and when to give up. */
export class Trend {
  #infeasibility = Infinity;
  #violation = Infinity;
  #movement = Infinity;
  #leastError = Infinity;
  #stuck = 0;
  #idle = 0;

  constructor(private readonly settings: PenaltySettings) {}

  get isStuck(): boolean {
    return this.#stuck > 0;
  }

  /** A violation that no penalty lowers is at a stationary point of its own square: infeasible. */
  verdict(now: Standing, rho: number): "infeasible" | "stalled" | undefined {
    const isStuck = !now.isFeasible &&
      now.violation > Math.max(0.99 * this.#violation, 100 * ROUNDING);
    const error = Math.max(now.infeasibility, now.stationarity);
    // Towards a far constraint the violation barely falls at first, but x moves more each time.
    const isSettling = now.movement <= Math.max(2 * this.#movement, ROUNDING);
    this.#movement = now.movement;
    this.#stuck = isStuck && isSettling ? this.#stuck + 1 : 0;
    this.#idle = error < 0.9 * this.#leastError ? 0 : this.#idle + 1;
    if (this.#idle === 0) this.#leastError = error;
    if (this.#stuck >= STUCK && rho * now.violation > OVERWHELMING) {
      return now.isSolved ? "infeasible" : "stalled";
    }
    return this.#idle > IDLE || rho > LARGEST_PENALTY ? "stalled" : undefined;
  }

  /** The factor for ρ: γ, unless the infeasibility has fallen to τ times the last. */
  growth({ infeasibility }: Standing): number {
    const { requiredProgress, penaltyGrowth } = this.settings;
    return infeasibility > Math.max(requiredProgress * this.#infeasibility, ROUNDING)
      ? penaltyGrowth
      : 1;
  }

  /** Notes what the next subproblem is compared with. */
  remember(infeasibility: number, violation: number): void {
    this.#infeasibility = infeasibility;
    this.#violation = violation;
  }
}
