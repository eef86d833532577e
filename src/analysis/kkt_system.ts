/**
 * The KKT system K of a solution, with a check on each answer. A small residual r bounds nothing
 * where rows are nearly dependent, since the error is K⁻¹r. So K must first solve an irregular right
 * side, which has a part in every direction (Kenney and Laub, 1994), and then it finds that error.
 */
import type { Vector } from "../linalg/heap.ts";
import { combine, copy, fillIrregular } from "../linalg/vectors.ts";
import { gapOf } from "../model/ranges.ts";
import { ROUNDING } from "../model/row_tolerances.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { FunctionScales } from "../scaling/function_scales.ts";
import type { Holding, Solution } from "./holding.ts";

export class KktSystem {
  /** The relative error that an answer may have. */
  readonly #allowed: number;
  readonly #scales: FunctionScales;
  readonly #g: Vector;
  readonly #c: Vector;
  readonly #product: Vector;
  #isRegular = false;

  constructor(
    private readonly model: BoxModel,
    private readonly solution: Solution,
    private readonly holding: Holding,
  ) {
    this.#allowed = Math.sqrt(solution.tolerance);
    this.#scales = solution.scales;
    this.#g = model.vector();
    this.#c = model.vector(model.m);
    this.#product = model.vector();
  }

  /** Factorises K, and returns what keeps it from giving answers, if anything does. */
  *factorise(): Pausing<"singular" | "ill-conditioned" | undefined> {
    const { model, solution: { active, point }, holding: { free, rows } } = this;
    const held = new Set(rows);
    active.sizes.data.fill(0);
    for (const i of free) active.sizes.data[i] = model.magnitudes.of(i, point.x.data[i]);
    active.hold(point, (j) => held.has(j), this.#scales);
    if (!(yield* active.factorise())) return "singular";
    this.#isRegular = rows.length === 0 || this.#solvesIrregular();
    // Linear rows may repeat each other. Curved ones that do have no one Hessian of the Lagrangian.
    const { linearRows } = model;
    const isSound = this.#isRegular || rows.every((j) => linearRows[j]);
    return isSound && this.#isAtSolution() ? undefined : "ill-conditioned";
  }

  /** Replaces (g, c) by the (d, w) of K (d, w) = (g, c), and tells whether d is right. */
  solve(g: Vector, c: Vector): boolean {
    const { model: { hessian }, solution: { active } } = this;
    const size = this.#lengthOfRightSide(g, c);
    copy(this.#g, g);
    copy(this.#c, c);
    const residual = active.solveFor(g, c, ROUNDING);
    // Dependent rows must agree on the answer to the last digits.
    if (!this.#isRegular) return residual <= ROUNDING;
    if (!(residual <= this.#allowed)) return false;
    hessian.unpenalisedTimes(g, this.#product, c);
    combine(this.#g, 1, this.#g, -1, this.#product);
    combine(this.#c, 1, this.#c, -1, hessian.rows);
    active.solveFor(this.#g, this.#c, this.#allowed);
    return this.#lengthOf(this.#g) <= this.#allowed * Math.max(this.#lengthOf(g), size);
  }

  /** Whether a move d shifts a bound or row that only touches, so that it holds on one side alone. */
  shiftsTouching(d: Vector, rowChanges: Float64Array): boolean {
    const { model: { hessian }, solution: { active: { sizes } }, holding: { touching } } = this;
    const least = this.#allowed * this.#lengthOf(d);
    if (touching.rows.length > 0) hessian.times(d, this.#product);
    return touching.variables.some((i) => Math.abs(d.data[i]) > least * sizes.data[i]) ||
      touching.rows.some((j) =>
        Math.abs(hessian.rows.data[j] - rowChanges[j]) > least * this.#scales.rows[j]
      );
  }

  #solvesIrregular(): boolean {
    this.#g.data.fill(0);
    fillIrregular(this.#c, 0);
    this.#scales.rows.forEach((scale, j) => this.#c.data[j] *= scale);
    return this.solution.active.solveFor(this.#g, this.#c, ROUNDING) <= this.#allowed;
  }

  /** Nearly dependent rows can hold to their tolerance far from where they cross. Newton's step tells. */
  #isAtSolution(): boolean {
    const { model: { limits }, solution: { active, point }, holding: { rows } } = this;
    if (rows.length === 0) return true;
    this.#g.data.fill(0);
    point.constraints.data.forEach((c, j) => {
      const isAtUpper = gapOf(limits, j, c) === Math.abs(c - limits.upper[j]);
      this.#c.data[j] = c - (isAtUpper ? limits.upper[j] : limits.lower[j]);
    });
    const violation = this.#lengthOfRightSide(this.#g, this.#c);
    const left = violation * active.solveFor(this.#g, this.#c, ROUNDING);
    return left <= ROUNDING && this.#lengthOf(this.#g) <= this.#allowed;
  }

  #lengthOf(d: Vector): number {
    return this.model.magnitudes.relativeLength(d.data, this.solution.point.x.data);
  }

  #lengthOfRightSide(g: Vector, c: Vector): number {
    const { solution: { active }, holding } = this;
    const { objective, rows } = this.#scales;
    let most = 0;
    for (const i of holding.free) {
      most = Math.max(most, Math.abs(g.data[i]) * active.sizes.data[i] / objective);
    }
    for (const j of holding.rows) most = Math.max(most, Math.abs(c.data[j]) / rows[j] || 0);
    return most;
  }
}
