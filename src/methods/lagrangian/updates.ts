/** The updates between subproblems: the multipliers, the penalty, and the accuracy. */
import type { Limits } from "../../model/ranges.ts";
import type { Point, Weights } from "../../model/point.ts";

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

/** λ ← the first-order estimates at a point, held within their safeguards. */
export function updateMultipliers(
  { limits, weights }: { readonly limits: Limits; readonly weights: Weights },
  point: Point,
  { minMultiplier, maxMultiplier, maxInequalityMultiplier }: PenaltySettings,
): void {
  const estimates = point.multipliers.data;
  for (let j = 0; j < estimates.length; j++) {
    const isEquality = limits.lower[j] === limits.upper[j];
    const least = isEquality ? minMultiplier : -maxInequalityMultiplier;
    const most = isEquality ? maxMultiplier : maxInequalityMultiplier;
    weights.multipliers.data[j] = Math.min(most, Math.max(least, estimates[j]));
  }
}

/**
 * The h of an equality, and the V = max(g, −μ/ρ) of an inequality, which vanishes only where the
 * row is both feasible and complementary.
 */
export function shortfall(
  limits: Limits,
  j: number,
  c: number,
  lambda: number,
  rho: number,
): number {
  const shift = lambda / rho;
  return Math.min(c - limits.lower[j], Math.max(c - limits.upper[j], -shift));
}

/** The accuracy of the first subproblem, on the scaled problem. */
export const FIRST_ACCURACY = 1e-4;

/** Each subproblem is solved 10 to 1000 times better than the last, as feasibility warrants. */
export function nextAccuracy(accuracy: number, infeasibility: number): number {
  return Math.min(0.1 * accuracy, Math.max(1e-3 * accuracy, 0.01 * infeasibility));
}

/** A scaled infeasibility below this is rounding, which no penalty can remove. */
export const NEGLIGIBLE_VIOLATION = 1e-13;

/** The factor for ρ. It is γ, unless max(‖h‖∞, ‖V‖∞) has fallen to τ times what it was before. */
export function penaltyFactor(now: number, before: number, settings: PenaltySettings): number {
  const hasFallen = !(now > Math.max(settings.requiredProgress * before, NEGLIGIBLE_VIOLATION));
  return hasFallen ? 1 : settings.penaltyGrowth;
}
