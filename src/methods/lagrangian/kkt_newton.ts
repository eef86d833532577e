/** Newton steps on the KKT system, which finish what the augmented Lagrangian has brought close. */
import type { Vector } from "../../linalg/heap.ts";
import { combine, copy, maxAbs } from "../../linalg/vectors.ts";
import type { Point, Weights } from "../../model/point.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { excess } from "../../model/ranges.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";
import type { FinalGoal } from "../method.ts";
import type { Penalty } from "./penalty.ts";

/** The most steps, and the most that may fail to cut the error while the active set changes. */
const MAX_STEPS = 12;
const SETBACKS = 2;
/** A scaled error that stops falling below this has met rounding. */
const ROUNDING = 1e-10;
/** The scaled ρ that stands in for a hard constraint, and the passes that remove what it leaves. */
const STIFFNESS = 1e6;
const REFINEMENTS = 3;
/** A step longer than this, relative to x, is too far for a local method. */
const REACH = 0.5;

/**
 * Each step solves [H Jᵀ; J 0] (d, δy) = −(∇L, c) on the active constraints and free variables, by
 * multiplier iterations with the matrix H + JᵀDJ. That matrix is positive definite only near a
 * minimum, and stays so when the rows of J are dependent.
 */
export class KktNewton {
  readonly #trial: Point;
  readonly #weights: Weights;
  /** The limit at which each row is held, or NaN for a row that is free. */
  readonly #targets: number[];
  readonly #problem: { gradient: Vector; scales: Vector; radius: number; accuracy: number };
  readonly #step: Vector;
  readonly #correction: Vector;
  readonly #pull: Vector;
  readonly #shift: Vector;

  constructor(private model: BoxModel, private hessian: Hessian, private penalty: Penalty) {
    this.#trial = model.createPoint();
    this.#weights = model.createWeights();
    this.#targets = new Array(model.m).fill(NaN);
    const radius = REACH * Math.sqrt(model.n);
    this.#problem = { gradient: model.vector(), scales: model.vector(), radius, accuracy: 1e-6 };
    this.#step = model.vector();
    this.#correction = model.vector();
    this.#pull = model.vector(model.m);
    this.#shift = model.vector(model.m);
  }

  /** Moves the point to where the goal is reached, or else leaves it as it was and returns false. */
  *finish(point: Point, goal: FinalGoal): Waiting<boolean> {
    const { model } = this;
    const trial = this.#trial;
    const y = this.#weights.multipliers;
    trial.copyFrom(point);
    copy(y, point.multipliers);
    for (let j = 0; j < model.m; j++) {
      const isEquality = model.limits.lower[j] === model.limits.upper[j];
      this.#targets[j] = y.data[j] < 0
        ? model.limits.lower[j]
        : y.data[j] > 0 || isEquality
        ? model.limits.upper[j]
        : NaN;
    }
    let least = Infinity;
    let setbacks = 0;
    for (let k = 0; k <= MAX_STEPS; k++) {
      if (k > 0) {
        yield* model.evaluate(trial, this.#weights);
        if (isNaN(trial.value)) return false;
      }
      const error = this.#activate(trial);
      if (k > 0 && (yield* goal.reached(trial))) {
        point.copyFrom(trial);
        return true;
      }
      if (error < 0.7 * least) least = error;
      else if (error < ROUNDING && (yield* goal.settled(trial))) {
        point.copyFrom(trial);
        return true;
      } else if (++setbacks > SETBACKS) return false;
      if (!(yield* this.#solve(trial))) return false;
      model.region.step(trial.x, trial.x, 1, this.#step);
      this.#updateMultipliers();
    }
    return false;
  }

  /** Holds the rows that are violated, stiffens all that are held, and returns the scaled error. */
  #activate(point: Point): number {
    const { model, penalty } = this;
    const targets = this.#targets;
    const c = point.constraints.data;
    const stiffness = this.hessian.isFactorised ? Math.max(STIFFNESS, penalty.rho) : penalty.rho;
    let error = penalty.stationarity(point);
    for (let j = 0; j < c.length; j++) {
      const outside = excess(model.limits, j, c[j]);
      const scale = penalty.rowScales.data[j];
      if (outside !== 0 && isNaN(targets[j])) {
        targets[j] = outside > 0 ? model.limits.upper[j] : model.limits.lower[j];
      }
      const isHeld = !isNaN(targets[j]);
      point.penalties.data[j] = isHeld ? stiffness * penalty.objectiveScale / scale ** 2 : 0;
      this.#pull.data[j] = isHeld ? point.penalties.data[j] * (c[j] - targets[j]) : 0;
      if (isHeld) error = Math.max(error, Math.abs(c[j] - targets[j]) / scale);
    }
    model.markChanged(point);
    return error;
  }

  /** Finds the step, and the change of the multipliers in `#shift`. */
  *#solve(point: Point): Waiting<boolean> {
    const { model, hessian } = this;
    const { gradient, scales } = this.#problem;
    const step = this.#step;
    const shift = this.#shift;
    const pull = this.#pull;
    model.sizesAt(scales, point.x);
    model.region.dropBlocked(scales, point, scales);
    hessian.at(point);
    step.data.fill(0);
    shift.data.fill(0);
    for (let pass = 0; pass < REFINEMENTS; pass++) {
      // The gradient of the quadratic model's own augmented Lagrangian, at the step so far.
      combine(shift, 1, shift, 1, pull);
      model.hessian.times(step, gradient, shift);
      combine(gradient, 1, gradient, 1, point.gradient);
      if ((yield* hessian.solve(this.#problem, this.#correction)) !== "interior") return false;
      combine(step, 1, step, 1, this.#correction);
      model.hessian.times(step, gradient);
      const rows = model.hessian.rows.data;
      for (let j = 0; j < rows.length; j++) shift.data[j] += point.penalties.data[j] * rows[j];
    }
    return Number.isFinite(maxAbs(step) + maxAbs(shift));
  }

  /** An inequality whose multiplier changes sign is let go. */
  #updateMultipliers(): void {
    const { lower, upper } = this.model.limits;
    const y = this.#weights.multipliers.data;
    const targets = this.#targets;
    for (let j = 0; j < y.length; j++) {
      y[j] += this.#shift.data[j];
      if (lower[j] === upper[j] || (targets[j] === upper[j] ? y[j] > 0 : y[j] < 0)) continue;
      y[j] = 0;
      targets[j] = NaN;
    }
  }
}
