/**
 * The method of multipliers for kinks. Each subproblem is the user's problem with its kinks rounded
 * off, solved by the method that would solve a smooth one. Between them λ ← y and ρ grows, which
 * makes the rounded kinks exact at a finite ρ.
 */
import type { Point } from "../../model/point.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import type { Steps } from "../method.ts";
import type { Gaps, KinkMultipliers } from "./multipliers.ts";

/** Wide curves are the easiest to follow, but would carry x away from a start that is worth keeping. */
const FIRST_PENALTY = { far: 1, warm: 1e2, stationary: 1e4 };
/** The factor by which ρ grows, unless the shift has fallen to `FAST` of what it was. */
const GROWTH = 3;
const FAST = 0.02;
/** Beyond this ρ, the rounding of u swamps the slopes, even if x ends far below its size. */
const LARGEST_PENALTY = 1e20;
/** A rounded kink can close a gap that the true one leaves open, so `infeasible` needs this ρ. */
const SHARP = 1e6;
/** A kink within this share of its size from the point may be a ridge that the point is on. */
const ON_RIDGE = 1e-6;
/** The most subproblems. */
const SUBPROBLEMS = 100;

/** The smoothed problem, and a way to solve it. */
export interface Smoothed {
  readonly model: SmoothModel;
  readonly point: Point;
  readonly kinks: KinkMultipliers;
  /** `"solved"` means that the final check holds, unless it is rough. */
  solve(quality: "rough" | "exact"): Steps;
  /** Whether the smoothing hides next to nothing, and the user's own constraints hold. */
  areClosed(gaps: Gaps): Waiting<boolean>;
}

/** `"solved"` means that the slopes y are subgradients that balance, and that no ridge leads down. */
export function* methodOfMultipliers(
  smoothed: Smoothed,
  start: keyof typeof FIRST_PENALTY,
  tolerance: number,
): Steps {
  const { model, point, kinks } = smoothed;
  kinks.rho = FIRST_PENALTY[start === "far" ? "warm" : start];
  kinks.apply(point);
  kinks.measure(point);
  // Wide curves would wear away a ridge, and x would leave its valley.
  if (start !== "far" || kinks.hasRidges) kinks.update();
  else kinks.rho = FIRST_PENALTY.far;
  let quality: "rough" | "exact" = "rough";
  let lastShift = Infinity;
  let ridges = { tilts: 0, objective: Infinity };
  for (let count = 0; count < SUBPROBLEMS && kinks.rho <= LARGEST_PENALTY; count++) {
    // With λ and ρ fixed, minimise the smoothed problem.
    kinks.apply(point);
    const ending = yield* smoothed.solve(quality);
    if (ending === "infeasible" && kinks.rho < SHARP) {
      kinks.rho *= 100;
      continue;
    }
    if (ending !== "solved" && ending !== "no-progress") return ending;

    // Stop where the rounded kinks agree with the true ones, once both sides of each ridge are tried.
    const gaps = kinks.measure(point);
    const isFast = gaps.shift <= FAST * lastShift;
    // While the kinks are closing fast, one more subproblem gains digits cheaply.
    const isClosed = !(isFast && gaps.shift > tolerance / 10) && (yield* smoothed.areClosed(gaps));
    kinks.update();
    if (isClosed && (quality === "exact" || model.m > 0)) {
      if (ending === "no-progress") return ending;
      const hasGained = point.objective < ridges.objective - tolerance * Math.abs(point.objective);
      ridges = {
        tilts: hasGained ? 1 : ridges.tilts + 1,
        objective: Math.min(ridges.objective, point.objective),
      };
      if (ridges.tilts > 2 || !kinks.tiltRidges(ridges.tilts === 1 ? 1 : 0, ON_RIDGE)) {
        return "solved";
      }
    }

    // Sharpen the kinks, unless the multipliers are converging fast enough by themselves.
    if (!isFast && !isClosed) kinks.rho *= GROWTH;
    quality = isClosed ? "exact" : "rough";
    lastShift = gaps.shift;
  }
  return "no-progress";
}
