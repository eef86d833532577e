/** The penalty of each constraint: one ρ, on a problem scaled so that one ρ can serve. */
import type { Vector } from "../../linalg/heap.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Point } from "../../model/point.ts";
import { excess } from "../../model/ranges.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import { type FunctionScales, functionScales } from "../../scaling/function_scales.ts";
import type { Scaling } from "../../scaling/scaling.ts";
import { FIRST_PENALTY, shortfall } from "./updates.ts";

export class Penalty {
  /** ρ on the scaled problem: row j gets ρ · scales.objective / scales.rows[j]². */
  rho = 1;
  scales!: FunctionScales;
  readonly #slopes: Vector;

  constructor(private readonly model: SmoothModel, private readonly scaling: Scaling) {
    this.#slopes = model.vector();
  }

  /** Takes the scales at a point. */
  measure(point: Point): void {
    this.scales = functionScales(this.scaling, point);
  }

  /** Moves to x, with no multipliers and the scales there. False means that x is outside the domain. */
  *restartAt(point: Point, x: Float64Array): Waiting<boolean> {
    const { model } = this;
    point.x.data.set(x);
    model.region.step(point.x, point.x, 0, point.x);
    model.weights.multipliers.data.fill(0);
    yield* model.evaluate(point, model.noWeights);
    if (isNaN(point.value)) return false;
    this.measure(point);
    return true;
  }

  /** A ρ at which the violation at a point weighs about as much as f. */
  balanced(point: Point): number {
    const { model } = this;
    let mean = 0;
    point.constraints.data.forEach((c, j) => {
      mean += (excess(model.limits, j, c) / this.scales.rows[j]) ** 2 / model.m;
    });
    return FIRST_PENALTY / Math.max(1, mean / 2);
  }

  /** Gives the model the penalty of each row. */
  apply(): void {
    const penalties = this.model.weights.penalties.data;
    const { objective, rows } = this.scales;
    for (let j = 0; j < rows.length; j++) penalties[j] = this.rho * objective / rows[j] ** 2;
  }

  /** max(‖h‖∞, ‖V‖∞), on the scaled problem. */
  infeasibility(point: Point): number {
    const { model } = this;
    const { multipliers, penalties } = model.weights;
    const c = point.constraints.data;
    let most = 0;
    for (let j = 0; j < c.length; j++) {
      const gap = shortfall(model.limits, j, c[j], multipliers.data[j], penalties.data[j]);
      most = Math.max(most, Math.abs(gap) / this.scales.rows[j]);
    }
    return most;
  }

  /** ‖c outside its limits‖∞, on the scaled problem. */
  violation(point: Point): number {
    const c = point.constraints.data;
    let most = 0;
    for (let j = 0; j < c.length; j++) {
      most = Math.max(most, Math.abs(excess(this.model.limits, j, c[j])) / this.scales.rows[j]);
    }
    return most;
  }

  /** The largest slope that the region does not resist, on the scaled problem. */
  stationarity(point: Point): number {
    this.model.region.residual(this.#slopes, point);
    const slopes = this.#slopes.data;
    const x = point.x.data;
    let most = 0;
    for (let i = 0; i < x.length; i++) {
      most = Math.max(most, Math.abs(slopes[i]) * this.scaling.sizeOf(i, x[i]));
    }
    return most / this.scales.objective;
  }
}
