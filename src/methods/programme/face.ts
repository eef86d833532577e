/**
 * Projects an interior point on the face where the solutions lie (Mehrotra and Ye, 1993). Its
 * variables are then exactly on their bounds, and only the rows at a limit have a multiplier.
 */
import { NOTABLE } from "../../ingredients/active_set.ts";
import { largestMagnitude } from "../../linalg/loops.ts";
import { fillIrregular } from "../../linalg/vectors.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Point, Weights } from "../../model/point.ts";
import { CANCELLED, ROUNDING } from "../../model/row_tolerances.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { FinalGoal } from "../method.ts";
import type { PrimalDual } from "./primal_dual.ts";
import { ACCURACY, REGULARISATION } from "./system.ts";

export class Face {
  /** The limit at which each element of u is held, in the user's units, or NaN for one that is free. */
  readonly #held: Float64Array;

  /** `point` and `weights` are for its own use. */
  constructor(
    private readonly model: BoxModel,
    private readonly iterate: PrimalDual,
    readonly point: Point,
    private readonly weights: Weights,
  ) {
    this.#held = iterate.u.slice();
  }

  /**
   * Tells whether the projection reaches the goal. Its residuals come from the tape, so each round
   * also removes the rounding of the programme's own copy.
   */
  *reaches(goal: FinalGoal): Waiting<boolean> {
    const { model, point } = this;
    this.#identify();
    if (!this.iterate.system.factorise(REGULARISATION.onFace)) return false;
    yield* model.evaluate(point, this.weights);
    let left = this.#residuals();
    for (let before = Infinity; left < before / 10;) {
      this.#project();
      yield* model.evaluate(point, this.weights);
      if (isNaN(point.value)) return false;
      [before, left] = [left, this.#residuals()];
    }
    return this.#isExact() && ((yield* goal.reached(point)) || (yield* goal.settled(point)));
  }

  /**
   * The variables that can move within the face with no change in f, the most free first. As δ is
   * small, the system turns a pull into a move only along such directions. Undefined means that it
   * cannot tell, since rows that are nearly dependent gave way instead.
   */
  ties(): number[] | undefined {
    const { system, system: { rightSide, solution, weights }, programme: { n } } = this.iterate;
    const isFree = (i: number) => i < n && isNaN(this.#held[i]);
    fillIrregular(solution, 0);
    for (let round = 0; round < 2; round++) {
      for (let i = 0; i < weights.length; i++) {
        rightSide.data[i] = isFree(i) ? (weights[i] + REGULARISATION.onFace) * solution.data[i] : 0;
      }
      system.solve(ACCURACY.ofStep);
    }
    const moves = solution.data.map((move, i) => isFree(i) ? Math.abs(move) : 0);
    const tied = [...moves.keys()].filter((i) => moves[i] > NOTABLE);
    const yielded = REGULARISATION.onFace * largestMagnitude(solution.data.subarray(n));
    if (tied.length > 0 && yielded > CANCELLED.exact * largestMagnitude(moves)) return undefined;
    return tied.sort((i, j) => moves[j] - moves[i]);
  }

  /**
   * Whether no more than rounding is left of the rows' gaps, and of the slopes that no bound resists.
   * On the right face Newton's step is exact. On a wrong one, little may be left and f be far off.
   */
  #isExact(): boolean {
    const { model, point: { x: { data: x }, gradient: { data: g } }, iterate } = this;
    const { n, scales, objectiveScale, cost } = iterate.programme;
    let slope = 0;
    let size = largestMagnitude(iterate.u);
    for (let i = 0; i < n; i++) {
      size = Math.max(size, Math.abs(x[i]) / scales[i]);
      if (!model.region.blocks(i, x[i], -g[i])) slope = Math.max(slope, Math.abs(g[i]) * scales[i]);
    }
    const gap = largestMagnitude(iterate.system.rightSide.data.subarray(n));
    const pulls = Math.max(
      largestMagnitude(cost),
      largestMagnitude(iterate.y),
      largestMagnitude(iterate.programme.diagonal) * size,
    );
    return gap <= 4 * ROUNDING * size && slope <= CANCELLED.exact * pulls * objectiveScale;
  }

  /** A bound is taken to be active if its gap is less than its multiplier. */
  #identify(): void {
    const { model: { bounds, limits }, iterate } = this;
    const { programme, programme: { n, m, origin, scales, objectiveScale, sides } } = iterate;
    const { u, y, gaps, z, system: { weights } } = iterate;
    const held = this.#held;
    const limitOf = (i: number, side: "lower" | "upper") =>
      i < n ? bounds[side][i] : limits[side][i - n];
    iterate.weigh();
    for (let i = 0; i < n + m; i++) held[i] = programme.isFixed(i) ? limitOf(i, "lower") : NaN;
    for (let k = 0; k < z.length; k++) {
      if (gaps[k] > z[k]) continue;
      const i = sides.elements[k];
      held[i] = limitOf(i, sides.signs[k] > 0 ? "lower" : "upper");
      weights[i] = Infinity;
    }

    const x = this.point.x.data;
    for (let i = 0; i < n; i++) x[i] = isNaN(held[i]) ? origin[i] + scales[i] * u[i] : held[i];
    for (let j = 0; j < m; j++) {
      const isHeld = !isNaN(held[n + j]);
      this.weights.multipliers.data[j] = isHeld ? y[j] * objectiveScale / scales[n + j] : 0;
      if (!isHeld) weights[n + j] = 0;
    }
    this.model.region.step(this.point.x, this.point.x, 0, this.point.x);
  }

  /** Sets the right side to the free variables' slopes and the held rows' gaps. It returns the largest. */
  #residuals(): number {
    const { point: { gradient, constraints }, iterate: { programme, system } } = this;
    const { n, m, scales, objectiveScale } = programme;
    const held = this.#held;
    const b = system.rightSide.data;
    for (let i = 0; i < n; i++) {
      b[i] = isNaN(held[i]) ? -gradient.data[i] * scales[i] / objectiveScale : 0;
    }
    for (let i = n; i < n + m; i++) b[i] = (held[i] - constraints.data[i - n]) / scales[i] || 0;
    return largestMagnitude(b);
  }

  /** One Newton step within the face. A multiplier of the wrong sign, or of rounding's size, becomes 0. */
  #project(): void {
    const { model: { bounds, limits }, point, iterate } = this;
    const { n, m, scales, objectiveScale } = iterate.programme;
    const held = this.#held;
    const step = iterate.system.solve();
    const x = point.x.data;
    const y = this.weights.multipliers.data;
    for (let i = 0; i < n; i++) {
      if (!isNaN(held[i])) continue;
      x[i] = Math.max(bounds.lower[i], Math.min(bounds.upper[i], x[i] + scales[i] * step[i]));
    }
    const noise = ROUNDING * largestMagnitude(iterate.y);
    for (let j = 0; j < m; j++) {
      if (isNaN(held[n + j])) continue;
      const unit = objectiveScale / scales[n + j];
      y[j] += step[n + j] * unit;
      const limit = y[j] > 0 ? limits.upper[j] : limits.lower[j];
      if (held[n + j] !== limit || Math.abs(y[j]) <= noise * unit) y[j] = 0;
    }
  }
}
