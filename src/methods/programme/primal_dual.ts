/**
 * An iterate of the interior point–proximal method of multipliers (Pougkakiotis and Gondzio, 2021),
 * and its predictor–corrector step. Each bound has a gap of its own, with sign · (u − limit) = gap
 * as one more residual, so u need not be inside.
 */
import { longestStep, type Pairs, predictMu, TO_BOUNDARY } from "../../ingredients/sides.ts";
import { addScaled, largestMagnitude, sumOfProducts } from "../../linalg/loops.ts";
import { ROUNDING } from "../../model/row_tolerances.ts";
import type { Steering } from "../../model/smooth_model.ts";
import type { Programme } from "./programme.ts";
import { ACCURACY, type ProgrammeSystem, REGULARISATION } from "./system.ts";

/**
 * A step that is not `longEnough` is corrected, so that one that goes `further` would keep its products
 * within a factor `spread` of μ. The correction must lengthen the step by the factor `gain`.
 */
const CENTRING = { longEnough: 0.7, further: 0.3, spread: 10, gain: 1.01 };

/** All the unknowns, or a step in them. */
export class Unknowns implements Pairs {
  readonly u: Float64Array;
  readonly y: Float64Array;
  readonly gaps: Float64Array;
  readonly z: Float64Array;

  constructor({ n, m, sides }: Programme) {
    this.u = new Float64Array(n + m);
    this.y = new Float64Array(m);
    this.gaps = new Float64Array(sides.limits.length);
    this.z = new Float64Array(sides.limits.length);
  }
}

/** How far an iterate is from a solution. Each is relative to the terms that it is made of. */
export interface Errors {
  readonly primal: number;
  readonly dual: number;
  readonly gap: number;
}

export class PrimalDual extends Unknowns {
  /** The last step that was taken. */
  step: Unknowns;
  #trial: Unknowns;
  errors: Errors = { primal: NaN, dual: NaN, gap: NaN };
  #delta = REGULARISATION.first;
  #length = 0;
  /** The mean of gap · z. */
  mu = 0;
  /** The slope of the Lagrangian in each element of u. */
  readonly #slopes: Float64Array;
  /** Jx − s */
  readonly #rows: Float64Array;
  /** sign · (u − limit) − gap */
  readonly #sides: Float64Array;
  readonly #targets: Float64Array;
  readonly #pull: Float64Array;

  constructor(readonly programme: Programme, readonly system: ProgrammeSystem) {
    super(programme);
    this.#trial = new Unknowns(programme);
    this.step = new Unknowns(programme);
    this.#slopes = this.u.slice();
    this.#pull = this.u.slice();
    this.#rows = this.y.slice();
    this.#sides = this.z.slice();
    this.#targets = this.z.slice();
  }

  get steering(): Steering {
    return { penalty: 1 / this.#delta, barrier: this.mu, step: this.#length };
  }

  /** A step can remove only the residuals that are above those of its own solve. */
  get #accuracy(): number {
    const owed = ACCURACY.forcing * Math.max(this.errors.primal, this.errors.dual);
    return Math.min(ACCURACY.ofStep, owed + ROUNDING);
  }

  /** Finds the residuals, which the next step will remove. */
  measure(): void {
    const { programme, programme: { n, m, cost, sides: { elements, signs, limits } } } = this;
    const { u, y, gaps, z } = this;
    const slopes = this.#slopes;
    const both = this.#pull;
    both.set(u);
    both.set(y, n);
    programme.times(both, slopes);
    let objective = programme.constant;
    for (let j = 0; j < m; j++) {
      this.#rows[j] = slopes[n + j] - u[n + j];
      objective -= y[j] * slopes[n + j] / 2;
      slopes[n + j] = programme.isFixed(n + j) ? 0 : -y[j];
    }
    const pulls = Math.max(largestMagnitude(cost), largestMagnitude(slopes));
    for (let i = 0; i < n; i++) {
      objective += u[i] * (cost[i] + slopes[i] / 2);
      slopes[i] += cost[i];
    }
    let outside = largestMagnitude(this.#rows);
    for (let k = 0; k < z.length; k++) {
      slopes[elements[k]] -= signs[k] * z[k];
      this.#sides[k] = signs[k] * (u[elements[k]] - limits[k]) - gaps[k];
      outside = Math.max(outside, Math.abs(this.#sides[k]) / Math.max(1, gaps[k]));
    }
    const products = sumOfProducts(gaps, z);
    this.mu = products / (z.length || 1);
    this.errors = {
      primal: outside / Math.max(1, largestMagnitude(u)),
      dual: largestMagnitude(slopes) / Math.max(1, pulls),
      gap: products / Math.max(1, Math.abs(objective)),
    };
  }

  /** Sets the system's weights to Σ = z / gap. */
  weigh(): void {
    const { programme, programme: { sides: { elements } }, system: { weights }, gaps, z } = this;
    for (let i = 0; i < weights.length; i++) weights[i] = programme.isFixed(i) ? Infinity : 0;
    for (let k = 0; k < z.length; k++) weights[elements[k]] += z[k] / gaps[k];
  }

  /** Takes Mehrotra's step. False means that the system has no factor. */
  advance(): boolean {
    const { gaps, z, errors } = this;
    this.weigh();
    if (!this.system.factorise(this.#delta, errors.primal / errors.dual)) return false;
    const targets = this.#targets;
    const predictor = this.#trial;
    this.#solve(targets.fill(0), predictor, ACCURACY.least);
    const { mu } = predictMu(this, predictor);
    for (let k = 0; k < z.length; k++) targets[k] = mu - predictor.gaps[k] * predictor.z[k];
    this.#solve(targets, this.step, this.#accuracy);
    this.#recentre(mu);

    const { step } = this;
    const primal = longestStep(gaps, step.gaps, TO_BOUNDARY);
    const dual = longestStep(z, step.z, TO_BOUNDARY);
    addScaled(this.u, this.u, primal, step.u);
    addScaled(gaps, gaps, primal, step.gaps);
    addScaled(this.y, this.y, dual, step.y);
    addScaled(z, z, dual, step.z);
    this.#length = primal;
    this.#delta = Math.max(REGULARISATION.least, REGULARISATION.fall * this.#delta);
    this.measure();
    return true;
  }

  /**
   * Gondzio's (1996) corrector for a short step. It aims at a longer one, and pulls the products that
   * would then stray from μ back towards it.
   */
  #recentre(mu: number): void {
    const { gaps, z, step } = this;
    const lengthsOf = (of: Pairs) => [longestStep(gaps, of.gaps, 1), longestStep(z, of.z, 1)];
    const lengths = lengthsOf(step);
    if (Math.min(...lengths) > CENTRING.longEnough) return;
    const [primal, dual] = lengths.map((length) => Math.min(1, 1.5 * length + CENTRING.further));
    const [low, high] = [mu / CENTRING.spread, mu * CENTRING.spread];
    for (let k = 0; k < z.length; k++) {
      const product = (gaps[k] + primal * step.gaps[k]) * (z[k] + dual * step.z[k]);
      this.#targets[k] += Math.max(-high, Math.max(low, Math.min(high, product)) - product);
    }
    this.#solve(this.#targets, this.#trial, this.#accuracy);
    const corrected = lengthsOf(this.#trial);
    if (corrected[0] * corrected[1] < CENTRING.gain * lengths[0] * lengths[1]) return;
    [this.step, this.#trial] = [this.#trial, step];
  }

  /** The Newton step that removes the residuals, and brings each gap · z to its target. */
  #solve(targets: Float64Array, out: Unknowns, accuracy: number): void {
    const { programme: { n, m, sides: { elements, signs } }, system, gaps, z } = this;
    const { weights } = system;
    const sides = this.#sides;
    const pull = this.#pull;
    pull.set(this.#slopes);
    for (let k = 0; k < z.length; k++) {
      pull[elements[k]] -= signs[k] * ((targets[k] - z[k] * sides[k]) / gaps[k] - z[k]);
    }
    const b = system.rightSide.data;
    for (let i = 0; i < n; i++) b[i] = -pull[i];
    for (let j = 0; j < m; j++) b[n + j] = -this.#rows[j] - (pull[n + j] / weights[n + j] || 0);

    out.u.set(system.solve(accuracy));
    for (let j = 0; j < m; j++) {
      out.y[j] = out.u[n + j];
      out.u[n + j] = weights[n + j] && (out.y[j] - pull[n + j]) / weights[n + j];
    }
    for (let k = 0; k < z.length; k++) {
      out.gaps[k] = signs[k] * out.u[elements[k]] + sides[k];
      out.z[k] = (targets[k] - z[k] * out.gaps[k]) / gaps[k] - z[k];
    }
  }
}
