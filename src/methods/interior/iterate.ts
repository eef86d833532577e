/**
 * A primal-dual point of the subproblem
 *
 *     minimise f + λᵀr + ρ‖r‖²/2 − μ Σ log gap,   subject to c(x) − s = r.
 *
 * Putting c − s for r gives the augmented Lagrangian with a barrier. Keeping r apart lets a step
 * leave it behind for a while, so that a large ρ does not shorten the steps (Ma, Judd, Orban and
 * Saunders, 2018). The rows' multipliers are y = λ + ρr, so r itself is not stored.
 */
import { sumOfProducts } from "../../linalg/loops.ts";
import type { Point } from "../../model/point.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { Primal, type ScaledProblem } from "./scaled_problem.ts";

/** A bound's multiplier stays within this factor of μ / gap, as the theory of convergence needs. */
const CENTRED = 1e10;

export class Iterate {
  primal: Primal;
  readonly y: Float64Array;
  /** The multiplier of each bound. */
  readonly z: Float64Array;
  /** What the next step aims to make each gap · z: about μ. */
  readonly targets: Float64Array;
  readonly lambda: Float64Array;
  /** ∇f in x, and zero in s. */
  readonly gradient: Float64Array;
  /** While feasibility is restored, √μ ‖x − anchor‖²/2 is added, lest the barrier push x away (Wächter and Biegler, 2006). */
  anchor: Float64Array | undefined;
  rho = 1;
  mu = 1;

  /** `point` goes on being the iterate's own, whichever trial is accepted. */
  constructor(readonly problem: ScaledProblem, readonly point: Point) {
    this.primal = new Primal(problem, point);
    this.y = new Float64Array(problem.m);
    this.lambda = new Float64Array(problem.m);
    this.z = new Float64Array(problem.sides.limits.length);
    this.targets = this.z.slice();
    this.gradient = new Float64Array(problem.n + problem.m);
  }

  /** Moves x and the slacks a `margin` inside their bounds. False means that a function is not finite there. */
  *placeInside(x: Float64Array, margin: number): Waiting<boolean> {
    const { problem, primal } = this;
    const { n, m, scales, sides } = problem;
    for (let i = 0; i < n; i++) primal.u[i] = problem.inside(i, x[i] / scales[i], margin);
    if (!(yield* problem.evaluate(primal))) return false;
    const c = this.point.constraints.data;
    for (let i = n; i < n + m; i++) primal.u[i] = problem.inside(i, c[i - n] / scales[i], margin);
    problem.readValues(primal);
    for (let k = 0; k < primal.gaps.length; k++) {
      primal.gaps[k] = sides.signs[k] * (primal.u[sides.elements[k]] - sides.limits[k]);
    }
    this.#readGradient();
    return primal.gaps.every((gap) => gap > 0);
  }

  /** Takes the place of a trial, and returns its own former primal part for the next. */
  accept(trial: Primal): Primal {
    const former = this.primal;
    this.point.swap(trial.point);
    former.point = trial.point;
    trial.point = this.point;
    this.primal = trial;
    this.#readGradient();
    return former;
  }

  /** z ← z + α dz */
  moveBoundMultipliers(alpha: number, dz: Float64Array): void {
    const { z, mu, primal: { gaps } } = this;
    for (let k = 0; k < z.length; k++) {
      const central = mu / gaps[k];
      z[k] = Math.max(central / CENTRED, Math.min(central * CENTRED, z[k] + alpha * dz[k]));
    }
  }

  /** Sets the anchor where u is now, or lifts it. */
  setAnchor(isAnchored: boolean): void {
    this.anchor = isAnchored ? this.primal.u.slice() : undefined;
    this.#readGradient();
  }

  /** The curvature of the anchor's term. */
  get tether(): number {
    return this.anchor ? Math.sqrt(this.mu) : 0;
  }

  /** The anchor's term at u. */
  tetherAt(u: Float64Array): number {
    const { anchor } = this;
    if (!anchor) return 0;
    let sum = 0;
    for (let i = 0; i < this.problem.n; i++) sum += (u[i] - anchor[i]) ** 2;
    return this.tether * sum / 2;
  }

  /** Puts each bound's multiplier where gap · z = μ. */
  centre(): void {
    for (let k = 0; k < this.z.length; k++) this.z[k] = this.mu / this.primal.gaps[k];
  }

  /** The mean of gap · z. */
  get meanProduct(): number {
    const { z, primal: { gaps } } = this;
    return sumOfProducts(z, gaps) / (z.length || 1);
  }

  /** Sets y so that r = c − s, which makes φ the augmented Lagrangian itself. */
  closeMismatch(): void {
    const { y, lambda, rho, primal: { residuals } } = this;
    for (let j = 0; j < y.length; j++) y[j] = lambda[j] + rho * residuals[j];
  }

  /** out = c − s − r */
  mismatch(out: Float64Array): void {
    const { y, lambda, rho, primal: { residuals } } = this;
    for (let j = 0; j < out.length; j++) out[j] = residuals[j] - (y[j] - lambda[j]) / rho;
  }

  #readGradient(): void {
    const { n, scales, objectiveScale } = this.problem;
    const slopes = this.point.gradient.data;
    for (let i = 0; i < n; i++) {
      this.gradient[i] = this.problem.isFixed(i) ? 0 : slopes[i] * scales[i] / objectiveScale;
    }
    const { anchor, primal: { u } } = this;
    for (let i = 0; anchor && i < n; i++) this.gradient[i] += this.tether * (u[i] - anchor[i]);
  }
}
