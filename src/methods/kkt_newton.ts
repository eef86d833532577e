/** Newton steps on the KKT system, which finish from a point and multipliers that are close. */
import { ActiveSet } from "../ingredients/active_set.ts";
import { Stagnation } from "../ingredients/stagnation.ts";
import type { Vector } from "../linalg/heap.ts";
import { copy } from "../linalg/vectors.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { Point, Weights } from "../model/point.ts";
import { excess } from "../model/ranges.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import { type FunctionScales, functionScales } from "../scaling/function_scales.ts";
import type { FinalGoal, Phase, Steps, Tools, Turn } from "./method.ts";

/** The error must halve within this many steps, which leaves room for the active set to change. */
const PATIENCE = 2;
/** A step longer than this, relative to the sizes, is too far for a local method. */
const REACH = 0.5;
/** The relative residual of each linear solve. */
const ACCURACY = 1e-6;

/** Each step solves [H Jᵀ; J 0] (d, δy) = −(∇L, c) on the active rows and the free variables. */
export class KktNewton implements Phase {
  readonly #active: ActiveSet;
  readonly #trial: Point;
  readonly #weights: Weights;
  /** The limit at which each row is held, or NaN for a row that is free. */
  readonly #targets: number[];
  readonly #step: Vector;
  readonly #shift: Vector;

  constructor(private readonly tools: Tools<BoxModel>) {
    const { model, hessian } = tools;
    this.#active = new ActiveSet(model, hessian);
    this.#trial = model.createPoint();
    this.#weights = model.createWeights();
    this.#targets = new Array(model.m).fill(NaN);
    this.#step = model.vector();
    this.#shift = model.vector(model.m);
  }

  /** The steps count as one iteration, and only if they reach the goal. */
  *run(point: Point, { goal }: Turn): Steps {
    if (!(yield* this.finish(point, goal, functionScales(this.tools.scaling, point)))) {
      return "slow";
    }
    yield point;
    return "solved";
  }

  /** Moves the point to where the goal is reached, or else leaves it as it was and returns false. */
  *finish(point: Point, goal: FinalGoal, scales: FunctionScales): Waiting<boolean> {
    const { model } = this.tools;
    const trial = this.#trial;
    const stagnation = new Stagnation(PATIENCE, 0.5);
    this.#begin(point);
    while (!stagnation.observe(this.#activate(scales))) {
      if (!(yield* this.#solve(scales))) return false;
      model.region.step(trial.x, trial.x, -1, this.#step);
      this.#updateMultipliers();
      yield* model.evaluate(trial, this.#weights);
      if (isNaN(trial.value)) return false;
      if (yield* goal.reached(trial)) break;
    }
    if (stagnation.isStagnant && !(yield* goal.settled(trial))) return false;
    point.copyFrom(trial);
    return true;
  }

  /** Holds the equalities, and the rows that have a multiplier. */
  #begin(point: Point): void {
    const { lower, upper } = this.tools.model.limits;
    this.#trial.copyFrom(point);
    copy(this.#weights.multipliers, point.multipliers);
    point.multipliers.data.forEach((y, j) => {
      this.#targets[j] = y < 0 ? lower[j] : y > 0 || lower[j] === upper[j] ? upper[j] : NaN;
    });
  }

  /** Holds the rows that are violated too, sets the right side, and returns its scaled size. */
  #activate({ objective, rows }: FunctionScales): number {
    const { model: { region, limits, n, m }, scaling } = this.tools;
    const { x, gradient, constraints: { data: c } } = this.#trial;
    const { sizes } = this.#active;
    const targets = this.#targets;
    let error = 0;
    scaling.fill(sizes, x);
    region.dropBlocked(sizes, this.#trial);
    copy(this.#step, gradient);
    for (let i = 0; i < n; i++) {
      error = Math.max(error, Math.abs(gradient.data[i]) * sizes.data[i] / objective);
    }
    for (let j = 0; j < m; j++) {
      const outside = excess(limits, j, c[j]);
      if (outside !== 0 && isNaN(targets[j])) {
        targets[j] = outside > 0 ? limits.upper[j] : limits.lower[j];
      }
      this.#shift.data[j] = c[j] - targets[j] || 0;
      error = Math.max(error, Math.abs(this.#shift.data[j]) / rows[j]);
    }
    return error;
  }

  /** Turns the right side into minus the step, and minus the change of the multipliers. */
  *#solve(scales: FunctionScales): Waiting<boolean> {
    const active = this.#active;
    active.hold(this.#trial, (j) => !isNaN(this.#targets[j]), scales);
    if (!(yield* active.factorise())) return false;
    active.solveFor(this.#step, this.#shift, ACCURACY);
    return this.tools.scaling.relativeLength(this.#step, this.#trial.x) <= REACH;
  }

  /** An inequality whose multiplier changes sign is let go. */
  #updateMultipliers(): void {
    const { lower, upper } = this.tools.model.limits;
    const y = this.#weights.multipliers.data;
    const targets = this.#targets;
    for (let j = 0; j < y.length; j++) {
      y[j] -= this.#shift.data[j];
      if (lower[j] === upper[j] || (targets[j] === upper[j] ? y[j] > 0 : y[j] < 0)) continue;
      y[j] = 0;
      targets[j] = NaN;
    }
  }
}
