/** The filter line search of Wächter and Biegler (2006), with second-order corrections. */
import { addScaled, sumOfMagnitudes, sumOfProducts } from "../../linalg/loops.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Point } from "../../model/point.ts";
import { ROUNDING } from "../../model/row_tolerances.ts";
import { TO_BOUNDARY } from "../../ingredients/sides.ts";
import { Filter, improves, type Merit } from "./filter.ts";
import type { Iterate } from "./iterate.ts";
import { Direction } from "./direction.ts";
import type { NewtonSystem } from "./newton_system.ts";
import { Primal } from "./scaled_problem.ts";

/** No trial may have this many times the first violation. */
const LARGEST_VIOLATION = 100;
/** Below this share of the first violation, a step that promises to lower φ must do so. */
const SMALL_VIOLATION = 1e-4;
/** The share of that promise that it must keep. */
const ARMIJO = 1e-8;
/** The shortest share of the Newton step that is tried. */
const SHORTEST = 1e-8;
/** The most second-order corrections of one step. */
const CORRECTIONS = 4;
/**
 * The watchdog (Chamberlain and others, 1982): after `crawls` steps in a row that backtrack to below
 * `step`, the next is taken in full. That happens at most `most` times, so the filter has the last word.
 */
const WATCHDOG = { crawls: 2, step: 0.1, most: 5 };

export class FilterLineSearch {
  readonly filter = new Filter();

  /** The Newton step, which the caller may read. */
  readonly direction: Direction;
  /** c − s − r at the iterate. */
  readonly mismatch: Float64Array;
  readonly #correction: Direction;
  readonly #corrected: Float64Array;
  readonly #trialMismatch: Float64Array;
  #trial: Primal;
  #firstViolation = NaN;
  #current: Merit = { violation: 0, objective: 0 };
  #slope = 0;
  #crawls = 0;
  #boldSteps = 0;
  #noise: Merit = { violation: 0, objective: 0 };

  constructor(
    private readonly iterate: Iterate,
    private readonly system: NewtonSystem,
    trial: Point,
  ) {
    const { problem } = iterate;
    this.direction = new Direction(problem);
    this.#correction = new Direction(problem);
    this.mismatch = new Float64Array(problem.m);
    this.#corrected = new Float64Array(problem.m);
    this.#trialMismatch = new Float64Array(problem.m);
    this.#trial = new Primal(problem, trial);
  }

  /** Moves the iterate along the Newton step, and returns the share of it that was taken, or else 0. */
  *search(): Waiting<number> {
    const { direction } = this;
    this.system.solve(this.iterate, this.mismatch, direction);
    this.#measureStart();
    const longest = direction.longestPrimal(this.iterate, this.#reach);
    for (let alpha = longest; alpha >= SHORTEST; alpha /= 2) {
      const merit = yield* this.#try(direction, alpha);
      if (this.#isAcceptable(merit, alpha) || this.#mayBeBold(merit)) {
        this.#crawls = alpha < longest && alpha < WATCHDOG.step ? this.#crawls + 1 : 0;
        return this.#accept(direction, alpha, merit, alpha);
      }
      if (alpha < longest || !(merit.violation >= this.#current.violation)) continue;
      const corrected = yield* this.#correct(alpha, merit);
      if (corrected > 0) return corrected;
    }

    return 0;
  }

  /** The curvature of the rows can spoil a good step. It is solved for again with what they did. */
  *#correct(first: number, merit: Merit): Waiting<number> {
    const target = this.#corrected;
    let alpha = first;
    let violation = merit.violation;
    target.set(this.mismatch);
    for (let k = 0; k < CORRECTIONS; k++) {
      addScaled(target, this.#trialMismatch, alpha, target);
      this.system.solve(this.iterate, target, this.#correction);
      alpha = this.#correction.longestPrimal(this.iterate, this.#reach);
      const next = yield* this.#try(this.#correction, alpha);
      if (this.#isAcceptable(next, first)) {
        return this.#accept(this.#correction, alpha, next, first);
      }
      if (!(next.violation < 0.99 * violation)) break;
      violation = next.violation;
    }
    return 0;
  }

  #mayBeBold(trial: Merit): boolean {
    const isDue = this.#crawls >= WATCHDOG.crawls && this.#boldSteps < WATCHDOG.most;
    if (!isDue || !this.#isWithinReason(trial)) return false;
    this.#boldSteps++;
    this.filter.clear();
    return true;
  }

  #isWithinReason({ violation }: Merit): boolean {
    return violation <= Math.max(LARGEST_VIOLATION * this.#firstViolation, this.#current.violation);
  }

  #isAcceptable(trial: Merit, alpha: number): boolean {
    const current = this.#current;
    const noise = this.#noise;
    if (!this.#isWithinReason(trial)) return false;
    // Where all that the step changes is rounding, there is nothing to judge it by.
    const isTiny = Math.abs(trial.objective - current.objective) <= noise.objective &&
      trial.violation <= noise.violation;
    if (isTiny) return true;
    if (!this.filter.accepts(trial, noise.objective)) return false;
    const isNearlyFeasible = current.violation <= SMALL_VIOLATION * this.#firstViolation;
    return isNearlyFeasible && this.#promisesDescent(alpha)
      ? this.#keepsPromise(trial, alpha)
      : improves(trial, current, noise.objective);
  }

  /** Whether the step's gain in φ outweighs the violation. The exponents are those of the paper. */
  #promisesDescent(alpha: number): boolean {
    return this.#slope < 0 && alpha * (-this.#slope) ** 2.3 > this.#current.violation ** 1.1;
  }

  #keepsPromise({ objective }: Merit, alpha: number): boolean {
    return objective <=
      this.#current.objective + ARMIJO * alpha * this.#slope + this.#noise.objective;
  }

  #accept(direction: Direction, alpha: number, merit: Merit, promised: number): number {
    const { iterate } = this;
    const isDescent = this.#promisesDescent(promised) && this.#keepsPromise(merit, promised);
    if (!isDescent && this.#current.violation > this.#noise.violation) {
      this.filter.add(this.#current);
    }
    const dual = direction.longestDual(iterate, this.#reach);
    this.#trial = iterate.accept(this.#trial);
    addScaled(iterate.y, iterate.y, alpha, direction.y);
    iterate.moveBoundMultipliers(dual, direction.z);
    return alpha;
  }

  get #reach(): number {
    return Math.max(TO_BOUNDARY, 1 - Math.max(this.iterate.mu, 1e-8));
  }

  /** Finds θ, φ, their rounding, and the slope of φ along the direction. */
  #measureStart(): void {
    const { iterate, direction } = this;
    const { primal, gradient, y, mu, rho, problem: { m } } = iterate;
    this.#current = this.#meritOf(primal, direction, 0);
    this.#firstViolation ||= Math.max(1, sumOfMagnitudes(primal.residuals));
    this.#slope = sumOfProducts(gradient, direction.u) + sumOfProducts(y, direction.y) / rho -
      mu *
        (sumOfShares(direction.gaps, primal.gaps) -
          sumOfProducts(direction.u, iterate.problem.damping));
    const terms = Math.abs(this.#current.objective) + sumOfTerms(gradient, primal.u) +
      sumOfMagnitudes(y);
    this.#noise = { violation: ROUNDING * m, objective: ROUNDING * terms };
  }

  *#try(direction: Direction, alpha: number): Waiting<Merit> {
    const { primal, problem } = this.iterate;
    const trial = this.#trial;
    addScaled(trial.u, primal.u, alpha, direction.u);
    addScaled(trial.gaps, primal.gaps, alpha, direction.gaps);
    problem.reconcile(trial);
    if (!(yield* problem.evaluate(trial))) return { violation: NaN, objective: NaN };
    return this.#meritOf(trial, direction, alpha);
  }

  #meritOf({ u, residuals, gaps, objective }: Primal, direction: Direction, alpha: number): Merit {
    const penalty = this.#penaltyOf(residuals, direction.y, alpha);
    return {
      violation: sumOfMagnitudes(this.#trialMismatch),
      objective: objective + penalty + this.iterate.tetherAt(u) -
        this.iterate.mu * (sumOfLogarithms(gaps) - sumOfProducts(u, this.iterate.problem.damping)),
    };
  }

  /** λᵀr + ρ‖r‖²/2 at a trial. It notes the trial's mismatch as well. */
  #penaltyOf(residuals: Float64Array, dy: Float64Array, alpha: number): number {
    const { y, lambda, rho } = this.iterate;
    let penalty = 0;
    for (let j = 0; j < y.length; j++) {
      const r = (y[j] - lambda[j] + alpha * dy[j]) / rho;
      this.#trialMismatch[j] = residuals[j] - r;
      penalty += r * (lambda[j] + rho * r / 2);
    }
    return penalty;
  }
}

/** It takes one logarithm for each run of values whose product is well within range. */
function sumOfLogarithms(values: Float64Array): number {
  let sum = 0;
  let product = 1;
  for (let k = 0; k < values.length; k++) {
    const next = product * values[k];
    const fits = next > 1e-200 && next < 1e200;
    if (!fits) sum += Math.log(product);
    product = fits ? next : values[k];
  }
  return sum + Math.log(product);
}

function sumOfShares(parts: Float64Array, wholes: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < parts.length; k++) sum += parts[k] / wholes[k];
  return sum;
}

function sumOfTerms(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let k = 0; k < a.length; k++) sum += Math.abs(a[k] * b[k]);
  return sum;
}
