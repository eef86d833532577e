/** The step that minimises ‖r + Jp‖ within a trust region ‖Dp‖ ≤ radius (Moré, 1978). */
import { SLACK } from "../../ingredients/trust_region/subproblem.ts";
import { lengthOf } from "../../linalg/arrays.ts";
import type { Vector } from "../../linalg/heap.ts";
import { solveUpper, solveUpperTransposed, triangularise } from "../../linalg/qr.ts";
import type { JacobianFactor } from "../../model/residuals.ts";

/** The most values of λ that are tried. */
const TRIES = 20;

export class DampedStep {
  /** Whether the last step was the Gauss–Newton step of a Jacobian with full rank. */
  isUndamped = false;
  #lambda = 0;

  /** `stacked` has room for 2n × (n + 1). */
  constructor(private readonly factor: JacobianFactor, private readonly stacked: Vector) {}

  /** `scales` is D, for the factor's columns. */
  compute(scales: Float64Array, radius: number): Float64Array {
    let lambda = this.factor.hasFullRank ? 0 : this.#lambda || 1e-3;
    let low = 0;
    let high = Infinity;
    for (let k = 1;; k++) {
      const scaled = this.#solve(scales, lambda);
      const length = lengthOf(scaled);
      this.isUndamped = lambda === 0;
      const fits = length <= (1 + SLACK) * radius &&
        (lambda === 0 || length >= (1 - SLACK) * radius);
      if (fits || k === TRIES || !(length > 0)) {
        this.#lambda = lambda;
        return scaled.map((value, i) => value / scales[i]);
      }
      if (length > radius) low = lambda;
      else high = lambda;
      // Newton's method on 1/‖Dp(λ)‖ = 1/radius, which is nearly linear in λ.
      solveUpperTransposed(this.stacked.data, 2 * scales.length, scaled);
      lambda += (length / lengthOf(scaled)) ** 2 * (length - radius) / radius;
      if (!(lambda > low && lambda < high)) lambda = Math.max(Math.sqrt(low * high), high / 10);
    }
  }

  /** How much a step lowers ‖r + Jp‖². */
  gainOf(step: Float64Array): number {
    const { matrix: { data: R }, height } = this.factor;
    let gain = 0;
    for (let i = 0; i < step.length; i++) {
      let change = 0;
      for (let j = i; j < step.length; j++) change += R[j * height + i] * step[j];
      gain -= change * (2 * R[step.length * height + i] + change);
    }
    return gain;
  }

  /** Dp, as the least-squares solution of [RD⁻¹; √λ I] Dp = −[Qᵀr; 0]. */
  #solve(scales: Float64Array, lambda: number): Float64Array {
    const { matrix: { data: R }, height } = this.factor;
    const n = scales.length;
    const A = this.stacked.data.fill(0);
    for (let j = 0; j <= n; j++) {
      for (let i = 0; i < n; i++) A[2 * n * j + i] = R[j * height + i] / (j < n ? scales[j] : -1);
      if (j < n) A[2 * n * j + n + j] = Math.sqrt(lambda);
    }
    if (lambda > 0) triangularise(this.stacked, 2 * n, n, n + 1);
    const scaled = A.slice(2 * n * n, 2 * n * n + n);
    solveUpper(A, 2 * n, scaled);
    return scaled;
  }
}
