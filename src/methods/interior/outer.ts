/**
 * Chooses λ and ρ. While all goes well, λ ← y at every step and ρ is huge, so that the steps are
 * Newton's for the problem itself (Armand and Omheni, 2017). Where those jam, because the linearised
 * rows cannot be met within the bounds, the classic outer iteration takes over: λ and a moderate ρ
 * stay fixed until their subproblem is solved. That lowers the violation, or shows that nothing can.
 */
import { largestMagnitude } from "../../linalg/loops.ts";
import { NEGLIGIBLE_VIOLATION, type PenaltySettings } from "../lagrangian/updates.ts";
import type { Errors } from "./errors.ts";

import type { Iterate } from "./iterate.ts";

/** The ρ of Newton's steps at first, and its range. */
const NEWTON_RHO = { first: 1e12, least: 1e6, most: 1e20 };
/** A step should leave no more than this share of the violation behind in r. */
const LEFT_BEHIND = 0.1;
/** Where the rows leave no interior, the barrier itself holds r · y at up to this many times μ. */
const BARRIER_PULL = 1e4;
/** A relative residual above this, after iterative refinement, means that ρ is too large for the factor. */
const INEXACT = 1e-5;
/** The classic iteration ends once the violation has fallen to this share. */
const RESTORED = 0.1;

export class OuterIteration {
  /** The violation at which the classic iteration took over, or 0 while the steps are Newton's. */
  #jammedAt = 0;
  #lastViolation = Infinity;
  #isHeldBack = false;

  constructor(private readonly iterate: Iterate, private readonly settings: PenaltySettings) {
    iterate.rho = settings.firstPenalty ?? NEWTON_RHO.first;
  }

  get isClassic(): boolean {
    return this.#jammedAt > 0;
  }

  /** Whether no ρ lets the steps meet the linearised rows. */
  get isHeldBack(): boolean {
    return this.#isHeldBack;
  }

  /** Whether the classic iteration has raised ρ as far as it can matter. */
  get isExhausted(): boolean {
    return this.iterate.rho * this.#lastViolation > NEWTON_RHO.most;
  }

  /** λ ← y, within the safeguards. */
  updateMultipliers(): void {
    const { y, lambda, problem } = this.iterate;
    const { n, units } = problem;
    const { minMultiplier, maxMultiplier, maxInequalityMultiplier } = this.settings;
    for (let j = 0; j < y.length; j++) {
      const isEquality = problem.isFixed(n + j);
      const unit = units.multipliers[j];
      const least = isEquality ? minMultiplier : -maxInequalityMultiplier;
      const most = isEquality ? maxMultiplier : maxInequalityMultiplier;
      lambda[j] = Math.max(least / unit, Math.min(most / unit, y[j]));
    }
  }

  /** After a Newton step: raises ρ if it held the step back, and lowers it if it spoiled the solve. */
  balancePenalty(dy: Float64Array, { violation }: Errors, solveError: number): void {
    const { iterate, settings: { penaltyGrowth } } = this;
    if (solveError > INEXACT) {
      iterate.rho = Math.max(NEWTON_RHO.least, iterate.rho / penaltyGrowth);
      return;
    }
    const left = largestMagnitude(dy) / iterate.rho;
    const matters = left > LEFT_BEHIND * Math.max(violation, NEGLIGIBLE_VIOLATION) &&
      (iterate.z.length === 0 || left * largestMagnitude(iterate.y) > BARRIER_PULL * iterate.mu);
    if (!matters) return;
    this.#isHeldBack = iterate.rho >= NEWTON_RHO.most;
    iterate.rho = Math.min(NEWTON_RHO.most, iterate.rho * penaltyGrowth);
  }

  /** Starts the classic iteration, with no multipliers, since those of a jam mean nothing. */
  takeOver({ violation }: Errors, pull: number): void {
    const { iterate } = this;
    this.#jammedAt = this.#lastViolation = violation;
    this.#isHeldBack = false;
    iterate.lambda.fill(0);
    iterate.rho = pull / violation;
    iterate.closeMismatch();
  }

  /** Goes back to Newton's steps if the violation has fallen enough, and tells whether it has. */
  handBack({ violation }: Errors): boolean {
    if (violation > RESTORED * this.#jammedAt) return false;
    this.#jammedAt = 0;
    this.iterate.rho = NEWTON_RHO.first;
    return true;
  }

  /** Updates λ, and raises ρ unless the violation has fallen enough. */
  nextSubproblem({ violation }: Errors): void {
    const { requiredProgress, penaltyGrowth } = this.settings;
    this.updateMultipliers();
    if (violation > requiredProgress * this.#lastViolation) this.iterate.rho *= penaltyGrowth ** 2;
    this.#lastViolation = violation;
  }
}
