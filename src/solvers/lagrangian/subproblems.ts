/** Minimises the augmented Lagrangian over the easy constraints, and recovers when it has no minimum. */
import { Interrupt } from "../../model/budget.ts";
import type { Point } from "../../model/point.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import type { NewtonSettings } from "../newton/newton.ts";
import type { Hessian } from "../trust_region/hessian.ts";
import type { Capped, Goal } from "../method.ts";
import type { SpgSettings } from "../spg.ts";
import { type InnerSolver, innerSolver } from "./inner_solver.ts";
import type { Penalty } from "./penalty.ts";
import type { PenaltySettings } from "./schedule.ts";

export interface LagrangianSettings extends PenaltySettings, SpgSettings, NewtonSettings {
  inner: "spg" | "newton" | undefined;
  feasibilityTolerance: number;
}

/** A subproblem whose scaled violation grows this many times is running away from the constraints. */
const RUNAWAY = 1e3;
/** A subproblem that runs away even from this ρ is let run. */
const LAST_RESORT = 1e12;

export class Subproblems {
  readonly isNewton: boolean;
  readonly #anchor: Point;
  readonly #inner: InnerSolver;

  constructor(
    private readonly model: SmoothModel,
    hessian: Hessian,
    private readonly penalty: Penalty,
    private readonly settings: LagrangianSettings,
  ) {
    this.#anchor = model.point();
    this.isNewton = settings.inner ? settings.inner === "newton" : !model.machine.problem.set;
    this.#inner = innerSolver(model, hessian, settings, this.isNewton);
  }

  /** How far the last subproblem moved its point, relative to its size. */
  movement(point: Point): number {
    const { x } = this.#anchor;
    return x.data.reduce(
      (most, from, i) =>
        Math.max(most, Math.abs(point.x.data[i] - from) / this.model.sizeOf(i, from)),
      0,
    );
  }

  /** Solves to a scaled accuracy, or to `goal` if that comes first. A runaway raises ρ and retries. */
  *solve(point: Point, accuracy: number, goal: Goal): Capped {
    const { model, penalty, settings } = this;
    this.#anchor.copyFrom(point);
    for (;; penalty.rho *= settings.penaltyGrowth, point.copyFrom(this.#anchor)) {
      penalty.apply();
      yield* model.evaluate(point);
      if (isNaN(point.value)) return "diverged";
      const canRetry = penalty.rho < LAST_RESORT;
      const limit = canRetry ? RUNAWAY * Math.max(1, penalty.violation(point)) : Infinity;
      const reached = (p: Point) =>
        penalty.violation(p) > limit || goal.reached(p) || penalty.stationarity(p) <= accuracy;
      try {
        const ending = yield* this.#inner(point, { reached });
        if (penalty.violation(point) <= limit) return ending;
      } catch (error) {
        if (!(error instanceof Interrupt) || !["unbounded", "diverged"].includes(error.status)) {
          throw error;
        }
        if (point.violation <= settings.feasibilityTolerance || penalty.isRounding(point)) {
          throw error;
        }
        // So large a ρ has minimised the violation alone, all the way out.
        if (!canRetry) return "infeasible";
      }
    }
  }
}
