/** The subproblem by Cholesky factorisations (Moré and Sorensen, 1983). */
import type { Vector } from "../../linalg/heap.ts";
import { combine, copy, dot, fillIrregular, norm, scale } from "../../linalg/vectors.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import { FaceMatrix } from "../../linalg/face_matrix.ts";
import type { HessianMatrix } from "../../model/hessian_matrix.ts";
import {
  distanceToBoundary,
  type StepKind,
  type Subproblem,
  type SubproblemSolver,
  type Threshold,
} from "./subproblem.ts";

/** A step whose length is within this share of the radius is on the boundary. */
const SLACK = 0.1;
/**
 * Shares of its own diagonal that may be added to make a matrix definite. The first covers rounding.
 * The second covers the slight negative curvature beside a valley of minima.
 */
const DAMPINGS = [1e-14, 1e-9];

/** The most factorisations in the search for λ. */
const MAX_FACTORISATIONS = 60;
/** The steps that estimate the least eigenvalue. */
const INVERSE_ITERATIONS = 4;

/** Finds the λ ≥ 0 at which p = −(H + λI)⁻¹g has the length of the radius, or is inside at λ = 0. */
export class MoreSorensen implements SubproblemSolver {
  readonly #face: FaceMatrix;
  readonly #g: Vector;
  readonly #p: Vector;
  readonly #z: Vector;
  /** λ / (‖g‖ / radius) of the last solve, which is the best guess for the next. */
  #lastShare = 0.5;

  constructor(model: SmoothModel, readonly matrix: HessianMatrix) {
    this.#face = new FaceMatrix(model, matrix);
    this.#g = model.vector();
    this.#p = model.vector();
    this.#z = model.vector();
  }

  times(v: Vector, out: Vector): void {
    this.matrix.times(v, out);
  }

  *solve({ gradient, scales, radius, damping }: Subproblem, out: Vector): Pausing<StepKind> {
    if (this.matrix.isStale) yield* this.matrix.assemble();
    const face = this.#face;
    face.restrict(scales);
    face.gather(gradient, this.#g);
    const fits = this.#newtonStepFits(radius, damping ?? 0);
    const kind = fits ? "interior" : yield* this.#findShift(radius);
    face.scatter(this.#p, out);
    return kind;
  }

  /** Inverse iteration on H z = λ B z, for the threshold B, if H − B is not positive definite. */
  *flatDirection(
    { scales, floors, share }: Threshold,
    out: Vector,
    parts?: Vector,
  ): Pausing<boolean> {
    const face = this.#face;
    const z = this.#z;
    face.restrict(scales);
    face.normalise(floors, share);
    if (face.order === 0 || face.factorise(-1)) return false;
    // The shift must not be far above the most negative eigenvalue.
    let shift = Math.max(1, -face.leastDiagonal);
    while (!face.factorise(shift) && shift < Infinity) {
      shift *= 4;
      if (isRestDue()) yield;
    }
    yield* this.#leastEigenvalue(10 * INVERSE_ITERATIONS);
    if (parts) face.spread(z, parts);
    face.scatter(z, out);
    const length = Math.sqrt(
      out.data.reduce((sum, d, i) => d ? sum + (d / scales.data[i]) ** 2 : sum, 0),
    );
    scale(out, 1 / length, out);
    return true;
  }

  /** Solves (H + λI)p = −g with the current factor, and returns ‖p‖. */
  #step(): number {
    scale(this.#p, -1, this.#g);
    this.#face.solve(this.#p);
    return norm(this.#p);
  }

  #newtonStepFits(radius: number, damping: number): boolean {
    const face = this.#face;
    if (norm(this.#g) === 0) {
      this.#p.data.fill(0);
      return true;
    }
    if (face.leastDiagonal < 0) return false;
    // The tiny shift gives a variable on which nothing depends a pivot, and a step of zero.
    const isDefinite = face.factorise(0) ||
      DAMPINGS.some((share) => share >= damping && face.factorise(1e-100 * norm(this.#g), share));
    return isDefinite && this.#step() <= (1 + SLACK) * radius;
  }

  *#findShift(radius: number): Pausing<StepKind> {
    const face = this.#face;
    const p = this.#p;
    const z = this.#z;
    const pull = norm(this.#g) / radius;
    let low = Math.max(0, -face.leastDiagonal, pull - face.norm);
    let high = 1.001 * (pull + face.norm);
    const between = () => Math.max(Math.sqrt(low * high), low + 1e-3 * (high - low));
    let shift = low + this.#lastShare * pull;
    p.data.fill(0);
    for (let k = 0; k < MAX_FACTORISATIONS && high - low > 1e-12 * high; k++) {
      if (isRestDue()) yield;
      if (!(shift > low && shift < high)) shift = between();
      if (!face.factorise(shift)) {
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
      face.solveLower(z);
      shift += length * length / dot(z, z) * (length - radius) / radius;
    }
    scale(p, Math.min(1, radius / norm(p)), p);
    return "unfinished";
  }

  /** The least eigenvalue of the factorised matrix, from above, with its vector in `#z`. */
  *#leastEigenvalue(iterations: number): Pausing<number> {
    const z = this.#z;
    fillIrregular(z, 0);
    z.data.fill(0, this.#face.order);
    let growth = norm(z);
    for (let k = 0; k < iterations; k++) {
      if (isRestDue()) yield;
      scale(z, 1 / growth, z);
      this.#face.solve(z);
      growth = norm(z);
    }
    scale(z, 1 / growth, z);
    return 1 / growth;
  }
}
