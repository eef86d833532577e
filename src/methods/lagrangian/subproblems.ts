/** Minimises the augmented Lagrangian over the easy constraints, and recovers when it has no minimum. */
import { Interrupt } from "../../model/budget.ts";
import type { Pausing } from "../../pausing.ts";
import type { Point } from "../../model/point.ts";
import type { Pause } from "../../model/black_box/simulation.ts";
import { hasBox, type SmoothModel } from "../../model/smooth_model.ts";
import type { NewtonSettings } from "../newton/newton.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";
import type { Capped, Ending, FinalGoal, Goal } from "../method.ts";
import type { SpgSettings } from "../spg.ts";
import { type InnerSolver, innerSolver } from "./inner_solver.ts";
import { KktNewton } from "./kkt_newton.ts";
import { Penalty } from "./penalty.ts";
import { FEASIBILITY_FIRST } from "./recovery.ts";
import { minimiseViolation, restartAt } from "./restoration.ts";
import type { Residuals } from "./stagnation.ts";
import type { PenaltySettings } from "./updates.ts";

/** What an earlier solve hands to the next. */
export interface WarmStart {
  readonly x: Float64Array;
  /** One for each row. */
  readonly multipliers: Float64Array;
  /** The last ρ, on the scaled problem. */
  readonly penalty: number | undefined;
}

export interface LagrangianSettings extends PenaltySettings, SpgSettings, NewtonSettings {
  inner: "spg" | "newton" | "interior" | undefined;
  feasibilityTolerance: number;
  warmStart: WarmStart | undefined;
}

/** A subproblem whose scaled violation grows this many times is running away from the constraints. */
const RUNAWAY = 1e3;
/** One whose f falls as x grows may be running away too. That is tested each time x grows this much. */
const FAR = 1e3;
/** After this many such tests in a row, the rows are mostly rounding, and f is taken to be on a ray. */
const CHECKPOINTS = 3;
/** A subproblem that runs away even from this ρ is let run. */
const LAST_RESORT = 1e12;

export class Subproblems {
  readonly penalty: Penalty;
  /** Where the current subproblem began. */
  readonly #anchor: Point;

  readonly #inner: InnerSolver;
  readonly #kkt: KktNewton | undefined;

  constructor(
    readonly model: SmoothModel,
    readonly hessian: Hessian,
    readonly settings: LagrangianSettings,
  ) {
    const inner = settings.inner === "spg" ? "spg" : "newton";
    this.penalty = new Penalty(model);
    this.#anchor = model.createPoint();

    this.#inner = innerSolver(model, hessian, settings, inner);
    if (inner === "newton" && hasBox(model)) {
      this.#kkt = new KktNewton(model, hessian, this.penalty);
    }
  }

  /** Chooses the scales and the first ρ for a point. */
  begin(point: Point): void {
    const { model, penalty, settings } = this;
    penalty.measure(point);
    penalty.rho = settings.firstPenalty ??
      Math.min(FEASIBILITY_FIRST, model.scaledPenalty ?? penalty.balanced(point));
  }

  /** Solves to a scaled accuracy, or to `goal` if that comes first. A runaway raises ρ and retries. */
  *solve(point: Point, accuracy: number, goal: Goal): Capped {
    const { model, penalty, settings } = this;
    const anchor = this.#anchor;
    anchor.copyFrom(point);
    let checkpoints = 0;
    let from = {
      objective: anchor.objective,
      distance: FAR * Math.max(1, model.sizes.distanceOut(anchor.x.data)),
    };
    const first = from;
    while (true) {
      penalty.apply();
      model.steering = { penalty: penalty.rho };
      yield* model.evaluate(point);
      if (isNaN(point.value)) return "diverged";
      const canRetry = penalty.rho < LAST_RESORT;
      const limit = canRetry ? RUNAWAY * Math.max(1, penalty.violation(point)) : Infinity;
      const isFar = (p: Point) =>
        canRetry && checkpoints < CHECKPOINTS && p.objective < from.objective &&
        model.sizes.distanceOut(p.x.data) > FAR * from.distance;
      const isAway = (p: Point) => penalty.violation(p) > limit || isFar(p);
      const reached = (p: Point) => this.#isOver(p, isAway, goal, accuracy);
      try {
        const ending = yield* this.#inner(point, { reached });
        if (penalty.violation(point) <= limit && isFar(point)) {
          if (yield* this.#fallsWhereFeasible(point, from.objective)) {
            checkpoints++;
            from = { objective: point.objective, distance: model.sizes.distanceOut(point.x.data) };
            continue;
          }
        } else if (penalty.violation(point) <= limit) {
          model.scaledPenalty = penalty.rho;
          return ending;
        }
      } catch (error) {
        const hasDiverged = error instanceof Interrupt &&
          ["unbounded", "diverged"].includes(error.status);
        if (
          !hasDiverged || checkpoints >= CHECKPOINTS ||
          (yield* this.#fallsWhereFeasible(point, from.objective))
        ) throw error;
        // So large a ρ has minimised the violation alone, all the way out.
        if (!canRetry) return "infeasible";
      }
      checkpoints = 0;
      from = first;
      point.copyFrom(anchor);
      model.sensitivities.measure(point);
      penalty.rho *= settings.penaltyGrowth;
    }
  }

  /** Whether the point at which a subproblem ended is a solution, or Newton steps lead to one. */
  *reachSolution(
    point: Point,
    goal: FinalGoal,
    ending: Ending | "capped",
  ): Generator<Point | Pause, boolean, void> {
    if ((yield* this.#isSolution(point, goal)) || (yield* this.finishByNewton(point, goal))) {
      return true;
    }
    return ending === "stalled" && this.#holdsScaled(point) && (yield* goal.settled(point));
  }

  /** Newton steps on the KKT system count as one iteration, and only if they reach the goal. */
  *finishByNewton(point: Point, goal: FinalGoal): Generator<Point | Pause, boolean, void> {
    if (!this.#kkt || !(yield* this.#kkt.finish(point, goal))) return false;
    yield point;
    return true;
  }

  residuals(point: Point, ending: Ending | "capped"): Residuals {
    const { model, penalty } = this;
    return {
      infeasibility: penalty.infeasibility(point),
      violation: penalty.violation(point),
      stationarity: penalty.stationarity(point),
      isFeasible: model.isFeasible(point),
      isSolved: ending !== "capped",
    };
  }

  /** Moves a point onto the constraints, and tells whether f keeps most of its fall there. */
  *#fallsWhereFeasible(point: Point, start: number): Generator<Point | Pause, boolean, void> {
    const { model, penalty } = this;

    const fall = start - point.objective;
    const multipliers = model.weights.multipliers.data.slice();
    const saved = penalty.save();
    if (yield* restartAt(model, penalty, point, point.x.data)) {
      yield* minimiseViolation(this, point);
    }
    penalty.restore(saved);

    model.weights.multipliers.data.set(multipliers);
    return model.isFeasible(point) && start - point.objective > fall / 2;
  }

  /** A subproblem ends when it runs away, reaches the goal, or is solved to its accuracy. */
  *#isOver(
    point: Point,
    isAway: (point: Point) => boolean,
    goal: Goal,
    accuracy: number,
  ): Pausing<boolean> {
    if (isAway(point) || (yield* this.#isSolution(point, goal))) return true;
    return this.penalty.stationarity(point) <= accuracy;
  }

  *#isSolution(point: Point, goal: Goal): Pausing<boolean> {
    return (yield* goal.reached(point)) && this.#holdsScaled(point);
  }

  /** A row in tiny units is feasible almost anywhere, so the scaled rows must hold too. */
  #holdsScaled(point: Point): boolean {
    return this.penalty.infeasibility(point) <= this.settings.feasibilityTolerance;
  }
}
