/**
 * The one linear system of the method, for a weight Σ on each element of u:
 *
 *     [ H + Σx + δI         Jᵀ        ] [dx]
 *     [ J            −(Σs⁻¹ + δI)     ] [dy]
 *
 * δ makes the matrix quasi-definite, so that it has a factor in any order (Vanderbei, 1995).
 */
import type { Vector } from "../../linalg/heap.ts";
import type { SparseLdl } from "../../linalg/ldl/sparse_ldl.ts";
import type { Programme } from "./programme.ts";

/**
 * δ at the first step, what each step leaves of it, and the least. No factor has less than `stable`,
 * and refinement makes up the difference. On the face, held rows may depend on each other, and a
 * smaller δ would turn their rounding into large multipliers. `tilt` is the most by which a block's own δ may differ.
 */
export const REGULARISATION = {
  first: 1e-6,
  fall: 0.2,
  least: 1e-14,
  stable: 1e-12,
  onFace: 1e-8,
  tilt: 1e3,
};
/**
 * The relative residual at which refinement stops: on the face, for a step, and for a guess, which is
 * also the most that any solve may leave. A step leaves at most `forcing` of the iterate's errors.
 */
export const ACCURACY = { aim: 1e-10, ofStep: 1e-7, least: 1e-4, forcing: 1e-2 };

export class ProgrammeSystem {
  /** Σ. Infinity holds an element where it is. */
  readonly weights: Float64Array;
  /** The δ of the factor. */
  #stable = 0;
  #tilt = 1;
  readonly #meant: { diagonal: Float64Array; entries: Float64Array };
  readonly #factorised: { diagonal: Float64Array; entries: Float64Array };

  /** `rightSide` and `solution` have n + m elements, and the caller may use them. */
  constructor(
    private readonly programme: Programme,
    private readonly ldl: SparseLdl,
    readonly rightSide: Vector,
    readonly solution: Vector,
  ) {
    const { n, m, entries } = programme;
    this.weights = new Float64Array(n + m);
    this.#meant = { diagonal: new Float64Array(n + m), entries };
    this.#factorised = { diagonal: new Float64Array(n + m), entries };
  }

  /** Whether H is positive semidefinite, to within its rounding. The inertia tells. */
  isConvex(): boolean {
    const { n, m, diagonal, entries, firstOfJacobian } = this.programme;
    if (firstOfJacobian === 0) return diagonal.every((curvature) => curvature >= 0);
    return m === this.ldl.factorise({
      diagonal: diagonal.map((curvature, i) => i < n ? curvature + ACCURACY.aim : -1),
      entries: entries.slice().fill(0, firstOfJacobian),
    }, m);
  }

  /**
   * False means that no δ gives the factor the right inertia. Stability rests on the product of the
   * two blocks' δ, and each slows the fall of its own residual. So the one that lags gets less.
   * `lag` is the primal error over the dual.
   */
  factorise(delta: number, lag = 1): boolean {
    const { tilt } = REGULARISATION;
    this.#tilt = Math.max(1 / tilt, Math.min(tilt, Math.sqrt(lag))) || 1;
    this.#fill(this.#meant.diagonal, delta);
    return this.#factoriseFrom(Math.max(delta, REGULARISATION.stable));
  }

  /** Solves for `rightSide` into `solution`, and returns that. A factor that has lost its digits is replaced. */
  solve(accuracy = ACCURACY.aim): Float64Array {
    const { ldl, rightSide, solution } = this;
    while (true) {
      const residual = ldl.solveRefined(this.#meant, rightSide, solution, accuracy);
      const isFinal = residual <= ACCURACY.least || this.#stable >= REGULARISATION.onFace;
      if (isFinal || !this.#factoriseFrom(100 * this.#stable)) return solution.data;
    }
  }

  #factoriseFrom(delta: number): boolean {
    for (this.#stable = delta; this.#stable <= 1; this.#stable *= 100) {
      this.#fill(this.#factorised.diagonal, this.#stable);
      if (this.ldl.factorise(this.#factorised, this.programme.m) === this.programme.m) return true;
    }
    return false;
  }

  #fill(out: Float64Array, delta: number): void {
    const { n, diagonal } = this.programme;
    const { weights } = this;
    const huge = 1 / Number.EPSILON ** 2;
    for (let i = 0; i < n; i++) {
      out[i] = diagonal[i] + Math.min(huge, weights[i]) + delta * this.#tilt;
    }
    for (let i = n; i < out.length; i++) {
      out[i] = diagonal[i] - Math.min(huge, 1 / weights[i]) - delta / this.#tilt;
    }
  }
}
