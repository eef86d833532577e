/**
 * Newton's equations for the barrier subproblem, once the slacks and the bounds' multipliers are
 * eliminated:
 *
 *     [ H + Σx + δI          Jᵀ         ] [dx]
 *     [ J            −(I/ρ + Σs⁻¹)      ] [dy]
 *
 * Σ is z / gap. The lower block is never singular, so dependent rows do no harm. The step descends
 * if the matrix has one negative eigenvalue for each row, and δ is raised until it does (Wächter and
 * Biegler, 2006).
 */
import type { Vector } from "../../../linalg/heap.ts";
import type { KktMatrix } from "../../../model/derivatives/matrices.ts";
import { isRestDue, type Pausing } from "../../../pausing.ts";
import type { Direction } from "./direction.ts";
import type { Iterate } from "./iterate.ts";
import type { ScaledProblem } from "./scaled_problem.ts";

/** The first δ that is tried, if none has been needed before. */
const FIRST_SHIFT = 1e-4;
/** A δ past this means that the matrix is not finite. */
const LARGEST_SHIFT = 1e30;
/** This share of the diagonal of H + ρJᵀJ is rounding. It is added so that no pivot is lost in that. */

const ROUNDING = 1e-15;
/** Every element of u has at least this curvature, so that one on which nothing depends has a pivot. */
const LEAST_CURVATURE = 1e-20;
/** The relative residual at which iterative refinement stops. */
const ACCURACY = 1e-8;

export class NewtonSystem {
  /** δ */
  shift = 0;
  /** The relative residual of the last solve. */
  error = 0;
  /** ∇f + Jᵀy in x, and −y in s. */
  readonly slopes: Float64Array;
  /** The entries of H and J, and the diagonals of the true matrix and of the one that is factorised. */
  readonly #exact: { diagonal: Float64Array; entries: Float64Array };
  readonly #stabilised: { diagonal: Float64Array; entries: Float64Array };
  /** What each entry is multiplied by to scale it. */
  readonly #factors: Float64Array;
  readonly #curvatures: Float64Array;
  /** Σ + δ, for each element of u. */
  readonly #barrier: Float64Array;
  readonly #pull: Float64Array;
  readonly #rightSide: Vector;
  readonly #solution: Vector;
  #lastShift = 0;

  constructor(private readonly problem: ScaledProblem, private readonly matrix: KktMatrix) {
    const { n, m, model, scales, objectiveScale } = problem;
    const { rows, columns } = matrix.derivatives.structure.pattern;
    const entries = new Float64Array(rows.length);
    this.#exact = { diagonal: new Float64Array(n + m), entries };
    this.#stabilised = { diagonal: new Float64Array(n + m), entries };
    this.#factors = new Float64Array(rows.length);
    for (let k = 0; k < rows.length; k++) {
      const ofRow = rows[k] < n ? scales[rows[k]] / objectiveScale : 1 / scales[rows[k]];
      this.#factors[k] = ofRow * scales[columns[k]];
    }
    this.#curvatures = new Float64Array(n);
    this.#barrier = new Float64Array(n + m);
    this.#pull = new Float64Array(n + m);
    this.slopes = new Float64Array(n + m);
    this.#rightSide = model.vector(n + m);
    this.#solution = model.vector(n + m);
  }

  /** Computes H and J at the iterate. Its point gets the multipliers, and the Lagrangian's gradient. */
  *linearise({ point, y, gradient }: Iterate): Pausing {
    const { n, m, model, scales, objectiveScale } = this.problem;
    const { derivatives } = this.matrix;
    for (let j = 0; j < m; j++) point.multipliers.data[j] = y[j] * objectiveScale / scales[n + j];
    model.markChanged(point);
    if (!derivatives.isFinal) model.hessian.at(point);
    yield* derivatives.update();
    this.#scaleDerivatives();

    const { firstOfJacobian, pattern: { rows, columns } } = derivatives.structure;
    const { slopes } = this;
    const { entries } = this.#exact;
    slopes.set(gradient);
    for (let k = firstOfJacobian; k < entries.length; k++) {
      slopes[columns[k]] += entries[k] * y[rows[k] - n];
    }
    for (let j = 0; j < m; j++) slopes[n + j] = this.problem.isFixed(n + j) ? 0 : -y[j];
    for (let i = 0; i < n; i++) point.gradient.data[i] = slopes[i] * objectiveScale / scales[i];
    model.onEvaluation?.(point);
  }

  /** Factorises with the least δ, of those tried from `least` up, that gives the right inertia. False means that none does. */
  *factorise(iterate: Iterate, least: number): Pausing<boolean> {
    this.shift = least;
    while (!this.#hasRightInertia(iterate)) {
      if (this.shift > LARGEST_SHIFT) return false;
      if (this.shift === 0) this.shift = this.#lastShift / 3 || FIRST_SHIFT;
      else this.shift *= this.#lastShift ? 8 : 100;
      if (isRestDue()) yield;
    }
    this.#lastShift = this.shift || this.#lastShift;
    return true;
  }

  /** The step that removes `mismatch` from c − s − r, and brings each gap · z to its target. */
  solve(
    { primal: { gaps }, z, targets }: Iterate,
    mismatch: Float64Array,
    out: Direction,
    accuracy = ACCURACY,
  ): void {
    const { problem } = this;
    const { n, m, sides: { elements, signs } } = problem;
    const barrier = this.#barrier;
    const pull = this.#pull;
    pull.set(this.slopes);
    for (let k = 0; k < gaps.length; k++) pull[elements[k]] -= signs[k] * targets[k] / gaps[k];
    const b = this.#rightSide.data;
    for (let i = 0; i < n; i++) b[i] = -pull[i];
    for (let j = 0; j < m; j++) b[n + j] = -mismatch[j] - pull[n + j] / barrier[n + j];

    const { ldl } = this.matrix;
    this.error = ldl.solveRefined(this.#exact, this.#rightSide, this.#solution, accuracy);
    const solution = this.#solution.data;
    for (let i = 0; i < n; i++) out.u[i] = solution[i];
    for (let j = 0; j < m; j++) {
      out.y[j] = solution[n + j];
      out.u[n + j] = (solution[n + j] - pull[n + j]) / barrier[n + j];
    }
    for (let k = 0; k < gaps.length; k++) {
      out.gaps[k] = signs[k] * out.u[elements[k]];
      out.z[k] = (targets[k] - z[k] * out.gaps[k]) / gaps[k] - z[k];
    }
  }

  /** Sets y to the multipliers that balance the gradient best. The iterate must have y = 0. */
  estimateMultipliers({ y, z, rho }: Iterate): void {
    const { problem, matrix: { ldl, derivatives } } = this;
    const { n, m, sides: { elements, signs } } = problem;
    const { diagonal, entries } = this.#stabilised;
    const b = this.#rightSide.data;
    entries.fill(0, 0, derivatives.structure.firstOfJacobian);
    for (let i = 0; i < n + m; i++) {
      diagonal[i] = i < n ? 1 : problem.isFixed(i) ? -1 / rho : -1;
      b[i] = -this.slopes[i];
    }
    for (let k = 0; k < z.length; k++) b[elements[k]] += signs[k] * z[k];
    if (isNaN(ldl.factorise(this.#stabilised))) return;
    ldl.solve(this.#rightSide);
    y.set(b.subarray(n));
  }

  #scaleDerivatives(): void {
    const { n, scales, objectiveScale } = this.problem;
    const { diagonal, entries } = this.matrix.derivatives;
    const scaled = this.#exact.entries;
    const factors = this.#factors;
    for (let k = 0; k < entries.length; k++) scaled[k] = entries[k] * factors[k];
    for (let i = 0; i < n; i++) {
      this.#curvatures[i] = diagonal[i] * scales[i] * scales[i] / objectiveScale;
    }
  }

  #hasRightInertia({ primal: { gaps }, z, rho }: Iterate): boolean {
    const { problem, matrix: { ldl, derivatives } } = this;
    const { n, m, model, sides: { elements } } = problem;
    const { firstOfJacobian, pattern: { rows, columns } } = derivatives.structure;
    const barrier = this.#barrier;
    const { diagonal, entries } = this.#exact;
    const stabilised = this.#stabilised.diagonal;
    model.budget.check();
    for (let i = 0; i < n + m; i++) {
      barrier[i] = problem.isFixed(i) ? Infinity : this.shift + LEAST_CURVATURE;
    }
    for (let k = 0; k < gaps.length; k++) barrier[elements[k]] += z[k] / gaps[k];
    for (let i = 0; i < n; i++) {
      diagonal[i] = problem.isFixed(i) ? 1 : this.#curvatures[i] + barrier[i];
    }
    for (let i = n; i < n + m; i++) diagonal[i] = -1 / rho - 1 / barrier[i];
    stabilised.set(diagonal);
    for (let k = firstOfJacobian; k < entries.length; k++) {
      stabilised[columns[k]] -= ROUNDING * entries[k] * entries[k] / diagonal[rows[k]];
    }
    return ldl.factorise(this.#stabilised, m) === m;
  }
}
