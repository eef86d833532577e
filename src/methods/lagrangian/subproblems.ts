/** Minimises the augmented Lagrangian over the easy constraints, and recovers when it has no minimum. */
import { combine } from "../../linalg/vectors.ts";
import { Interrupt } from "../../model/budget.ts";
import type { Pausing } from "../../pausing.ts";
import type { Point } from "../../model/point.ts";
import type { Pause } from "../../model/black_box/simulation.ts";
import type { Goal, Reason, Steps, Tools } from "../method.ts";
import type { NewtonSettings } from "../newton/newton.ts";
import type { SpgSettings } from "../spg.ts";
import { InnerSolver } from "./inner_solver.ts";
import { Penalty } from "./penalty.ts";
import { Restoration } from "./restoration.ts";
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

/** A subproblem is running away once its scaled violation, or else x, has grown this many times. */
const FAR = 1e3;
/** A subproblem that runs away even from this ρ cannot be held. */
const LAST_RESORT = 1e12;

export class Subproblems {
  readonly penalty: Penalty;
  /** Where the current subproblem began. */
  readonly #anchor: Point;
  readonly #inner: InnerSolver;
  #leap: Point | undefined;
  #restoration: Restoration | undefined;

  constructor(private readonly tools: Tools, private readonly settings: LagrangianSettings) {
    this.penalty = new Penalty(tools.model, tools.scaling);
    this.#anchor = tools.model.createPoint();
    this.#inner = new InnerSolver(tools, settings, settings.inner === "spg" ? "spg" : "newton");
  }

  /** Solves to a scaled accuracy, or to `goal` if that comes first. A runaway raises ρ and retries. */
  *solve(point: Point, accuracy: number, goal: Goal): Steps {
    const { tools: { model, scaling }, penalty, settings } = this;
    const anchor = this.#anchor;
    anchor.copyFrom(point);
    while (true) {
      penalty.apply();
      model.steering = { penalty: penalty.rho };
      yield* model.evaluate(point);
      if (isNaN(point.value)) return "undefined";
      const reason = yield* this.#minimise(point, accuracy, goal);
      if (reason !== "ray" && reason !== "jammed") {
        model.scaledPenalty = penalty.rho;
        return reason;
      }
      if (reason === "ray" && (yield* this.#followRay(point, goal))) continue;
      if (penalty.rho >= LAST_RESORT) return "jammed";
      point.copyFrom(anchor);
      scaling.measure(point);
      penalty.rho *= settings.penaltyGrowth;
    }
  }

  /** It ends as `"jammed"` if x leaves the constraints far behind, and as `"ray"` if f falls as x grows. */
  *#minimise(point: Point, accuracy: number, goal: Goal): Steps {
    const { tools: { model: { magnitudes } }, penalty } = this;
    const { objective } = point;
    const farthest = FAR * Math.max(FAR, magnitudes.distanceOut(point.x.data));
    const worst = FAR * Math.max(1, penalty.violation(point));
    const runaway = (p: Point): Reason | undefined => {
      if (penalty.violation(p) > worst) return "jammed";
      if (p.objective < objective && magnitudes.distanceOut(p.x.data) > farthest) return "ray";
    };
    const reached = (p: Point) => this.#isOver(p, runaway(p) !== undefined, goal, accuracy);
    try {
      const reason = yield* this.#inner.run(point, { reached });
      return runaway(point) ?? reason;
    } catch (error) {
      // Only feasible points can show that the user's problem has no floor.
      const hasDiverged = error instanceof Interrupt &&
        ["unbounded", "diverged"].includes(error.status);
      if (!hasDiverged || (yield* this.#fallsWhereFeasible(point, objective))) throw error;
      return "jammed";
    }
  }

  /**
   * Tells whether f falls at feasible points too. If so, x goes on outwards by leaps, each moved
   * onto the constraints, for as long as f keeps falling. The goal ends a solve that leaves all bounds.
   */
  *#followRay(point: Point, goal: Goal): Generator<Point | Pause, boolean, void> {
    const { model } = this.tools;
    const anchor = this.#anchor;
    if (!(yield* this.#fallsWhereFeasible(point, anchor.objective))) return false;
    const leap = this.#leap ??= model.createPoint();
    while (!(yield* goal.reached(point))) {
      combine(leap.x, FAR, point.x, 1 - FAR, anchor.x);
      model.region.step(leap.x, leap.x, 0, leap.x);
      yield* model.evaluate(leap, model.noWeights);
      if (!(leap.objective < point.objective)) break;
      const before = point.objective;
      point.swap(leap);
      if (yield* this.#fallsWhereFeasible(point, before)) continue;
      point.swap(leap);
      break;
    }
    return true;
  }

  /** Moves a point onto the constraints, and tells whether f keeps most of its fall there. */
  *#fallsWhereFeasible(point: Point, start: number): Generator<Point | Pause, boolean, void> {
    const { model } = this.tools;
    const fall = start - point.objective;
    const multipliers = model.weights.multipliers.data.slice();
    this.#restoration ??= new Restoration(this.tools, this.settings);
    const reason = yield* this.#restoration.minimiseViolation(point, point.x.data.slice());
    model.weights.multipliers.data.set(multipliers);
    return reason === "feasible" && start - point.objective > fall / 2;
  }

  /** A subproblem ends when it runs away, reaches the goal, or is solved to its accuracy. */
  *#isOver(
    point: Point,
    isAway: boolean,
    goal: Goal,
    accuracy: number,
  ): Pausing<boolean> {
    if (isAway || (yield* goal.reached(point))) return true;
    // ρ multiplies the rounding of the rows, and no slope can be brought below that.
    const noise = Math.min(Number.EPSILON * this.penalty.rho, Math.sqrt(Number.EPSILON));
    return this.penalty.stationarity(point) <= Math.max(accuracy, noise);
  }
}
