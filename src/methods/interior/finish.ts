/** Turns an interior point into one that the final check can judge, with x exactly on its active bounds. */
import { products } from "../../linalg/loops.ts";
import type { Point, Weights } from "../../model/point.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { FinalGoal } from "../method.ts";
import type { Iterate } from "./iterate.ts";

export class Finish {
  /** The optimality of the last point that was tried, if it was feasible. */
  #optimality = Infinity;

  /** `point` and `weights` are for its own use. */
  constructor(
    private readonly iterate: Iterate,
    readonly goal: FinalGoal,
    private readonly point: Point,
    private readonly weights: Weights,
  ) {}

  /**
   * Tells whether the goal is reached, and if so puts that point in the iterate's place. It leaves
   * room for rounding once the optimality has stopped falling, or if this is the last chance.
   */
  *succeeds(isLastChance: boolean): Waiting<boolean> {
    const { goal, iterate, iterate: { problem: { model } } } = this;
    const point = this.point;
    if (model.magnitudes.isFarOut(iterate.point.x.data)) return false;
    yield* this.#evaluate();
    if (isNaN(point.value)) return false;
    const before = this.#optimality;
    this.#optimality = point.violation <= model.feasibilityTolerance || model.isFeasible(point)
      ? model.region.optimality(point)
      : Infinity;
    const hasStopped = isLastChance || this.#optimality < Infinity && this.#optimality > before / 2;
    if (!(yield* goal.reached(point)) && !(hasStopped && (yield* goal.settled(point)))) {
      return false;
    }
    iterate.point.copyFrom(point);
    return true;
  }

  /** A bound is active if its gap is below its multiplier. */
  *#evaluate(): Waiting {
    const { problem, primal: { gaps }, y, z } = this.iterate;
    const { n, m, model, scales, sides: { elements, signs, limits } } = problem;
    const point = this.point;
    const multipliers = this.weights.multipliers.data;
    const x = point.x.data;
    x.set(this.iterate.point.x.data);
    for (let j = 0; j < m; j++) multipliers[j] = problem.isFixed(n + j) ? y[j] : 0;
    for (let k = 0; k < gaps.length; k++) {
      const i = elements[k];
      if (gaps[k] >= z[k]) continue;
      if (i < n) x[i] = limits[k] * scales[i];
      else if (signs[k] * y[i - n] < 0) multipliers[i - n] = y[i - n];
    }
    products(multipliers, multipliers, problem.units.multipliers);
    yield* model.evaluate(point, this.weights);
  }
}
