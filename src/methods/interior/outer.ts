/**
 * Chooses λ and ρ. While all goes well, λ ← y at every step and ρ is huge, so that the steps are
 * Newton's for the problem itself (Armand and Omheni, 2017). Where those jam, because the linearised
 * rows cannot be met within the bounds, the classic outer iteration takes over: λ and a moderate ρ
 * stay fixed until their subproblem is solved. That lowers the violation, or shows that nothing can.
 */
import { largestMagnitude } from "../../linalg/loops.ts";
import type { PenaltySettings } from "../lagrangian/updates.ts";
import type { Errors } from "./errors.ts";

import type { Iterate } from "./iterate.ts";

/** The ρ of Newton's steps at first, and its range.  */
const NEWTON_RHO = { first: 1e12, least: 1e6, most: 1e20 };
/** A step should leave no more than this share of the violation behind in r. */
const LEFT_BEHIND = 0.1;
/** A scaled violation below this is rounding. */
const ROUNDING = 1e-13;
/** A relative residual above this, after iterative refinement, means that ρ is too large for the factor. */
const INEXACT = 1e-5;

/** With multipliers this large, f and the barrier have no say. */
const OVERWHELMING = 1e14;
/** It ends once the violation has fallen to this share. */
const RESTORED = 0.1;
/** This many of its subproblems in a row may leave the violation as it was. */
const STUCK = 3;

export class OuterIteration {
  /** The violation at which the classic iteration took over, or 0 while the steps are Newton's. */
  #jammedAt = 0;
  #lastViolation = Infinity;
  #stuck = 0;

  constructor(private readonly iterate: Iterate, private readonly settings: PenaltySettings) {
    iterate.rho = settings.firstPenalty ?? NEWTON_RHO.first;
  }

  get isClassic(): boolean {
    return this.#jammedAt > 0;
  }

  /** Whether the violation is at a stationary point of its own square. */
  get isInfeasible(): boolean {
    return this.#stuck >= STUCK && this.iterate.rho * this.#lastViolation > OVERWHELMING;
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

  /** After a Newton step: raises ρ if it held the step back, and lowers it if it spoiled the step. */
  balancePenalty(dy: Float64Array, { violation, overall }: Errors, solveError: number): void {
    const { iterate, settings: { penaltyGrowth } } = this;
    const left = largestMagnitude(dy) / iterate.rho;
    const matters = left > LEFT_BEHIND * Math.max(violation, ROUNDING) &&
      left * largestMagnitude(iterate.y) > iterate.mu;
    // Where rows are dependent, ρ times their rounding is noise in y, and keeps the other errors up.
    const isNoisy = violation <= ROUNDING && overall > Math.sqrt(ROUNDING) &&
      iterate.rho > NEWTON_RHO.first;
    if (solveError > INEXACT || isNoisy && !matters) {
      iterate.rho = Math.max(NEWTON_RHO.least, iterate.rho / penaltyGrowth);
    } else if (matters) iterate.rho = Math.min(NEWTON_RHO.most, iterate.rho * penaltyGrowth);
  }

  /** Starts the classic iteration, with no multipliers, since those of a jam mean nothing. */
  takeOver({ violation }: Errors, pull: number): void {
    const { iterate } = this;
    this.#jammedAt = this.#lastViolation = violation;
    this.#stuck = 0;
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
    this.#stuck = violation > 0.99 * this.#lastViolation ? this.#stuck + 1 : 0;
    if (violation > requiredProgress * this.#lastViolation) this.iterate.rho *= penaltyGrowth ** 2;
    this.#lastViolation = violation;
  }
}
