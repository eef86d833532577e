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
import { addScaled, products, quotients } from "../../linalg/loops.ts";
import type { Vector } from "../../linalg/heap.ts";
import { maxAbs } from "../../linalg/vectors.ts";
import { ROUNDING } from "../../model/row_tolerances.ts";
import type { KktMatrix } from "../../model/derivatives/matrices.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { Direction } from "./direction.ts";
import { imbalance } from "./errors.ts";
import type { Iterate } from "./iterate.ts";
import type { ScaledProblem } from "./scaled_problem.ts";

/** The first δ that is tried, if none has been needed before. */
const FIRST_SHIFT = 1e-4;
/** A δ past this means that the matrix is not finite. */
const LARGEST_SHIFT = 1e30;
/** This share of the diagonal of H + ρJᵀJ is rounding. It is added so that no pivot is lost in that. */
const STABILISER = 1e-15;
/** Every element of u has at least this curvature, so that one on which nothing depends has a pivot. */
const LEAST_CURVATURE = 1e-20;
/**
 * Iterative refinement leaves at most this `share` of the right side, and `forcing` of the slopes that
 * the step is to remove (Dembo, Eisenstat and Steihaug, 1982). Those are far smaller near the end,
 * since the right side holds the pull of the active bounds.
 */
const ACCURACY = { share: 1e-8, forcing: 1e-2 };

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
  #hasFinalEntries = false;

  constructor(
    private readonly problem: ScaledProblem,
    private readonly matrix: KktMatrix,
    rightSide: Vector,
    solution: Vector,
  ) {
    const { n, m, scales, objectiveScale } = problem;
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
    this.#rightSide = rightSide;
    this.#solution = solution;
  }

  /** Computes H and J at the iterate. Its point gets the multipliers, and the Lagrangian's gradient. */
  *linearise({ point, y, gradient }: Iterate): Pausing {
    const { model, units } = this.problem;
    const { derivatives } = this.matrix;
    products(point.multipliers.data, y, units.multipliers);
    model.markChanged(point);
    if (!derivatives.isFinal) model.hessian.at(point);
    yield* derivatives.update();
    if (!this.#hasFinalEntries) products(this.#exact.entries, derivatives.entries, this.#factors);
    this.#hasFinalEntries = derivatives.isFinal;
    quotients(this.#curvatures, derivatives.diagonal, units.curvatures);
    this.slopes.set(gradient);
    this.#addPullOfRows(y);
    products(point.gradient.data, this.slopes, units.slopes);
    model.onEvaluation?.(point);
  }

  /** Factorises with the least δ, of those tried, that gives the right inertia. False means that none does. */
  *factorise(iterate: Iterate): Pausing<boolean> {
    this.shift = 0;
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
  solve(iterate: Iterate, mismatch: Float64Array, out: Direction): void {
    addScaled(this.#pull, this.slopes, iterate.mu, this.problem.damping);
    this.#addPullOfBounds(iterate);
    this.#fillRightSide(mismatch);
    const owed = ACCURACY.forcing * imbalance(iterate, this.slopes) / maxAbs(this.#rightSide);
    this.error = this.matrix.ldl.solveRefined(
      this.#exact,
      this.#rightSide,
      this.#solution,
      Math.min(ACCURACY.share, (owed || 0) + ROUNDING),
    );
    out.u.set(this.#solution.data);
    this.#recoverSlacks(out);
    this.#recoverBounds(iterate, out);
  }

  /** Sets y to the multipliers that balance the gradient best. The iterate must have y = 0. */
  estimateMultipliers({ y, z, rho }: Iterate): void {
    const { problem, matrix: { ldl, derivatives } } = this;
    const { n, m, sides: { elements, signs } } = problem;
    const { diagonal, entries } = this.#stabilised;
    const b = this.#rightSide.data;
    entries.fill(0, 0, derivatives.structure.firstOfJacobian);
    this.#hasFinalEntries = false;
    for (let i = 0; i < n + m; i++) {
      diagonal[i] = i < n ? 1 : problem.isFixed(i) ? -1 / rho : -1;
      b[i] = -this.slopes[i];
    }
    for (let k = 0; k < z.length; k++) b[elements[k]] += signs[k] * z[k];
    if (isNaN(ldl.factorise(this.#stabilised))) return;
    ldl.solve(this.#rightSide);
    y.set(b.subarray(n));
  }

  /** Adds Jᵀy to the slopes in x, and sets those in s. */
  #addPullOfRows(y: Float64Array): void {
    const { problem, problem: { n }, slopes } = this;
    const { firstOfJacobian, jacobian: { starts, items } } = this.matrix.derivatives.structure;
    const { entries } = this.#exact;
    for (let j = 0; j < y.length; j++) {
      for (let at = starts[j]; at < starts[j + 1]; at++) {
        slopes[items[at]] += entries[firstOfJacobian + at] * y[j];
      }
      slopes[n + j] = problem.isFixed(n + j) ? 0 : -y[j];
    }
  }

  #addPullOfBounds({ primal: { gaps }, targets }: Iterate): void {
    const { elements, signs } = this.problem.sides;
    const pull = this.#pull;
    for (let k = 0; k < gaps.length; k++) pull[elements[k]] -= signs[k] * targets[k] / gaps[k];
  }

  #fillRightSide(mismatch: Float64Array): void {
    const { n } = this.problem;
    const b = this.#rightSide.data;
    const pull = this.#pull;
    for (let i = 0; i < b.length; i++) {
      b[i] = i < n ? -pull[i] : -mismatch[i - n] - pull[i] / this.#barrier[i];
    }
  }

  /** The solution has dy where u has the slacks. */
  #recoverSlacks({ u, y }: Direction): void {
    const { n } = this.problem;
    for (let j = 0; j < y.length; j++) {
      y[j] = u[n + j];
      u[n + j] = (y[j] - this.#pull[n + j]) / this.#barrier[n + j];
    }
  }

  #recoverBounds({ primal: { gaps }, z, targets }: Iterate, out: Direction): void {
    const { elements, signs } = this.problem.sides;
    for (let k = 0; k < gaps.length; k++) {
      out.gaps[k] = signs[k] * out.u[elements[k]];
      out.z[k] = (targets[k] - z[k] * out.gaps[k]) / gaps[k] - z[k];
    }
  }

  #hasRightInertia(iterate: Iterate): boolean {
    const { m, model } = this.problem;
    model.budget.check();
    this.#fillDiagonal(iterate);
    this.#stabilise();
    return this.matrix.ldl.factorise(this.#stabilised, m) === m;
  }

  #fillDiagonal({ primal: { gaps }, z, rho, tether }: Iterate): void {
    const { problem, problem: { n, sides: { elements } } } = this;
    const { diagonal } = this.#exact;
    const least = this.shift + LEAST_CURVATURE;
    let next = 0;
    for (let i = 0; i < diagonal.length; i++) {
      let barrier = problem.isFixed(i) ? Infinity : least;
      for (; next < z.length && elements[next] === i; next++) barrier += z[next] / gaps[next];
      this.#barrier[i] = barrier;
      if (i >= n) diagonal[i] = -1 / rho - 1 / barrier;
      else diagonal[i] = barrier === Infinity ? 1 : this.#curvatures[i] + barrier + tether;
    }
  }

  #stabilise(): void {
    const { firstOfJacobian, pattern: { rows, columns } } = this.matrix.derivatives.structure;
    const { diagonal, entries } = this.#exact;
    const stabilised = this.#stabilised.diagonal;
    stabilised.set(diagonal);
    for (let k = firstOfJacobian; k < entries.length; k++) {
      stabilised[columns[k]] -= STABILISER * entries[k] * entries[k] / diagonal[rows[k]];
    }
  }
}
