/** The subproblem by factorisations (Moré and Sorensen, 1983). */
import type { Vector } from "../../linalg/heap.ts";
import { combine, copy, dot, fillIrregular, multiply, norm, scale } from "../../linalg/vectors.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import type { StoredHessian } from "../../model/derivatives/stored_hessian.ts";
import {
  distanceToBoundary,
  SLACK,
  type StepKind,
  type Subproblem,
  type SubproblemSolver,
  type Threshold,
} from "./subproblem.ts";

/**
 * Shares of its own diagonal that may be added to make a matrix definite. The first covers rounding.
 * The second covers the slight negative curvature beside a valley of minima.
 */
const DAMPINGS = [1e-14, 1e-9];

/** The most factorisations in the search for λ. */
const MAX_FACTORISATIONS = 60;
/** The steps that estimate the least eigenvalue. */
const INVERSE_ITERATIONS = 4;

/** Up to this many variables, a factorisation and a solve take next to no time. */
const FEW = 50;

/** Finds the λ ≥ 0 at which p = −(H + λI)⁻¹g has the length of the radius, or is inside at λ = 0. */
export class MoreSorensen implements SubproblemSolver {
  /** The least eigenvalue of the scaled matrix is at most this. */
  #leastDiagonal = 0;
  readonly #g: Vector;
  readonly #p: Vector;
  readonly #z: Vector;
  /** λ / (‖g‖ / radius) of the last solve, which is the best guess for the next. */
  #lastShare = 0.5;

  constructor(private readonly model: SmoothModel, readonly matrix: StoredHessian) {
    this.#g = model.vector();
    this.#p = model.vector();
    this.#z = model.vector();
  }

  times(v: Vector, out: Vector): void {
    this.matrix.times(v, out);
  }

  *solve({ gradient, scales, radius, damping }: Subproblem, out: Vector): Pausing<StepKind> {
    if (this.matrix.isStale) yield* this.matrix.assemble();
    this.#restrict(scales);
    multiply(this.#g, gradient, scales);
    const fits = this.#newtonStepFits(radius, damping ?? 0);
    const kind = fits ? "interior" : yield* this.#findShift(radius);
    multiply(out, this.#p, scales);
    return kind;
  }

  *factoriseOn(scales: Vector): Pausing<boolean> {
    if (this.matrix.isStale) yield* this.matrix.assemble();
    this.#restrict(scales);
    return this.#factorise(0) || DAMPINGS.some((share) => this.#factorise(1e-100, share));
  }

  applyInverse(scales: Vector, b: Vector): void {
    multiply(b, b, scales);
    this.matrix.solve(b);
    multiply(b, b, scales);
  }

  /** Whether H − B is not positive definite, for the threshold B. */
  *hasFlatDirection({ scales, floors, share }: Threshold): Pausing<boolean> {
    const { matrix } = this;
    if (matrix.isStale) yield* matrix.assemble();
    // In these scales, B is the identity.
    const normalised = this.#g;
    for (let i = 0; i < normalised.length; i++) {
      const size = scales.data[i];
      const threshold = floors.data[i] + share * Math.abs(matrix.diagonal.data[i]) * size * size;
      normalised.data[i] = size / Math.sqrt(threshold || 1);
    }
    this.#restrict(normalised);
    return !this.#factorise(-1);
  }

  /** Finds that direction, if there is one, by inverse iteration on H z = λ B z. */
  *flatDirection(threshold: Threshold, out: Vector, parts?: Vector): Pausing<boolean> {
    if (!(yield* this.hasFlatDirection(threshold))) return false;
    const { scales } = threshold;
    const normalised = this.#g;
    // The shift must not be far above the most negative eigenvalue.
    let shift = Math.max(1, -this.#leastDiagonal);
    while (!this.#factorise(shift) && shift < Infinity) {
      shift *= 4;
      if (isRestDue()) yield;
    }
    yield* this.#leastEigenvalue(out.length <= FEW ? 10 * INVERSE_ITERATIONS : INVERSE_ITERATIONS);
    parts?.data.set(this.#z.data.map(Math.abs));
    multiply(out, this.#z, normalised);
    const length = Math.sqrt(
      out.data.reduce((sum, d, i) => d ? sum + (d / scales.data[i]) ** 2 : sum, 0),
    );
    scale(out, 1 / length, out);
    return true;
  }

  #restrict(scales: Vector): void {
    this.matrix.restrict(scales);
    const diagonal = this.matrix.diagonal.data;
    this.#leastDiagonal = Infinity;
    for (let i = 0; i < diagonal.length; i++) {
      const size = scales.data[i];
      if (size !== 0) {
        this.#leastDiagonal = Math.min(this.#leastDiagonal, diagonal[i] * size * size);
      }
    }
  }

  #factorise(shift: number, share = 0): boolean {
    if (this.model.n > FEW) this.model.budget.check();
    return this.matrix.factorise(shift, share);
  }

  /** Solves (H + λI)p = −g with the current factor, and returns ‖p‖. */
  #step(): number {
    scale(this.#p, -1, this.#g);
    this.matrix.solve(this.#p);
    return norm(this.#p);
  }

  #newtonStepFits(radius: number, damping: number): boolean {
    if (norm(this.#g) === 0) {
      this.#p.data.fill(0);
      return true;
    }
    if (this.#leastDiagonal < 0) return false;
    // The tiny shift gives a variable on which nothing depends a pivot, and a step of zero.
    const isDefinite = this.#factorise(0) ||
      DAMPINGS.some((share) => share >= damping && this.#factorise(1e-100 * norm(this.#g), share));
    return isDefinite && this.#step() <= (1 + SLACK) * radius;
  }

  *#findShift(radius: number): Pausing<StepKind> {
    const p = this.#p;
    const z = this.#z;
    const pull = norm(this.#g) / radius;
    const largest = this.matrix.norm();
    let low = Math.max(0, -this.#leastDiagonal, pull - largest);
    let high = 1.001 * (pull + largest);
    const between = () => Math.max(Math.sqrt(low * high), low + 1e-3 * (high - low));
    let shift = low + this.#lastShare * pull;
    p.data.fill(0);
    for (let k = 0; k < MAX_FACTORISATIONS && high - low > 1e-12 * high; k++) {
      if (isRestDue()) yield;
      if (!(shift > low && shift < high)) shift = between();
      if (!this.#factorise(shift)) {
        low = shift;
        continue;
      }
      const length = this.#step();
      if (Math.abs(length - radius) <= SLACK * radius) {
        this.#lastShare = Math.min(1, shift / pull);
        return "boundary";
      }
      if (length > radius) low = shift;
      else {
        // The hard case: g has almost no part along the direction z of least curvature.
        const least = yield* this.#leastEigenvalue(INVERSE_ITERATIONS);
        const along = dot(p, z);
        const tau = distanceToBoundary(length * length, Math.abs(along), 1, radius);
        const gain = shift * radius * radius - dot(this.#g, p);
        if (least < shift && tau * tau * least <= 2 * SLACK * gain) {
          combine(p, 1, p, along < 0 ? -tau : tau, z);
          return "boundary";
        }
        high = shift;
        low = Math.max(low, shift - least);
      }
      // Newton's method on 1/‖p(λ)‖ = 1/radius, which is nearly linear in λ.
      copy(z, p);
      this.matrix.solve(z);
      shift += length * length / dot(p, z) * (length - radius) / radius;
    }
    scale(p, Math.min(1, radius / norm(p)), p);
    return "unfinished";
  }

  /** The least eigenvalue of the factorised matrix, from above, with its vector in `#z`. */
  *#leastEigenvalue(iterations: number): Pausing<number> {
    const z = this.#z;
    fillIrregular(z, 0);

    let growth = norm(z);
    for (let k = 0; k < iterations; k++) {
      if (isRestDue()) yield;
      scale(z, 1 / growth, z);
      this.matrix.solve(z);
      growth = norm(z);
    }
    scale(z, 1 / growth, z);
    return 1 / growth;
  }
}
