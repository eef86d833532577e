/** Every way to `converged` for a smooth problem, and when each is worth trying. */
import type { Hessian } from "../ingredients/trust_region/hessian.ts";
import { hasDenseJacobian } from "../methods/fit/gauss_newton.ts";
import { hasDearProducts } from "../methods/quasi_newton/quasi_newton.ts";
import type { Point } from "../model/point.ts";
import { type BoxModel, hasBox, type SmoothModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import { ConvexCheck } from "./convex_check.ts";
import { undeterminedVariables } from "./determination.ts";
import { FinalCheck, type Standard } from "./final_check.ts";
import { isFitted } from "./fit_check.ts";

/** From this many variables on, the final check costs more than the search for convexity. */
const MANY = 1000;

export class Verdict {
  readonly check: FinalCheck;
  readonly convex: ConvexCheck | undefined;
  readonly #isFit: boolean;
  /** The last point that passed, and what showed it to be a minimum. */
  #passed: { evaluation: number; by: "convexity" | "jacobian" | "hessian" } | undefined;
  /** After a failure, the check is not worth its cost until the optimality is below this. */
  #retryBelow = Infinity;
  /** The last point that the final check has examined. */
  #examined = -1;

  constructor(
    private readonly model: SmoothModel,
    hessian: Hessian,
    private readonly tolerance: number,
  ) {
    this.check = new FinalCheck(model, hessian, tolerance);
    const isPlain = hasBox(model) && model.m === 0 && model.isTaped;
    this.#isFit = isPlain && hasDenseJacobian(model);
    if (isPlain && !this.#isFit && (model.n >= MANY || hasDearProducts(model))) {
      this.convex = ConvexCheck.of(model, tolerance);
    }
  }

  /** Forgets all earlier points, once the function has changed. */
  forget(): void {
    this.#passed = undefined;
    this.#retryBelow = Infinity;
  }

  /** Whether convexity shows a point to be the minimum. */
  isProven(point: Point): boolean {
    if (!this.convex || !(this.model.region.optimality(point) <= this.tolerance)) return false;
    return this.convex.holds(point) && this.#pass(point, "convexity");
  }

  /** A method goes on until the optimality is also small in the user's units, if it can. */
  *reached(point: Point): Pausing<boolean> {
    const { model } = this;
    if (this.#hasPassed(point) || this.isProven(point)) return true;
    if (
      this.#isFit && model.jacobianFactor.isAt(point) && (yield* this.#isFitted(point, "tolerance"))
    ) {
      return true;
    }
    if (!(point.violation <= model.feasibilityTolerance || model.isFeasible(point))) return false;
    const optimality = model.region.optimality(point);
    if (!(optimality <= this.tolerance) || model.m === 0 && optimality > this.#retryBelow) {
      return false;
    }
    this.#examined = point.evaluation;
    if (yield* this.check.holds(point, "tolerance")) return this.#pass(point, "hessian");
    this.#retryBelow = optimality / 2;
    return false;
  }

  /** The same with more room for rounding, for a point that a method cannot improve. */
  *settled(point: Point): Pausing<boolean> {
    if (isNaN(point.value)) return false;
    if (this.#hasPassed(point) || this.#isFit && (yield* this.#isFitted(point, "rounding"))) {
      return true;
    }
    this.#examined = point.evaluation;
    return (yield* this.check.holds(point, "rounding")) && this.#pass(point, "hessian");
  }

  /** A copy of a point, with the multipliers that are reported for it. */
  examine(point: Point): Point {
    if (point.evaluation !== this.#examined) this.check.examine(point);
    this.#examined = point.evaluation;
    return this.check.point;
  }

  /** The variables that a point which has passed does not determine, other than those `ignored`. */
  *undetermined(point: Point, ignored: readonly number[]): Pausing<number[]> {
    if (this.#passed?.by !== "hessian") return [];
    if (point.evaluation !== this.#examined) yield* this.check.holds(point, "rounding");
    this.#examined = point.evaluation;
    const flat = yield* undeterminedVariables(this.check, ignored);
    const fall = Math.abs(this.model.firstObjective - point.objective);
    return flat.length > 0 || this.check.gain <= this.tolerance * fall
      ? flat
      : this.check.unsettled;
  }

  *#isFitted(point: Point, standard: Standard): Pausing<boolean> {
    return (yield* isFitted(this.model as BoxModel, point, this.tolerance, standard)) &&
      this.#pass(point, "jacobian");
  }

  #hasPassed({ evaluation }: Point): boolean {
    return evaluation === this.#passed?.evaluation;
  }

  #pass({ evaluation }: Point, by: "convexity" | "jacobian" | "hessian"): true {
    this.#passed = { evaluation, by };
    return true;
  }
}
