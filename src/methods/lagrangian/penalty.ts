/** The penalty of each constraint: one ρ, on a problem scaled so that one ρ can serve. */
import type { Vector } from "../../linalg/heap.ts";
import { maxAbs, multiply } from "../../linalg/vectors.ts";
import type { Point } from "../../model/point.ts";
import { excess } from "../../model/ranges.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";

import { FIRST_PENALTY, rowScale, shortfall } from "./updates.ts";

/** The most that one measurement changes a row's scale, lest a vanishing slope blow up its penalty. */
const MAX_RESCALING = 100;

interface Saved {
  readonly rho: number;
  readonly objectiveScale: number;
  readonly rowScales: Float64Array;
}

export class Penalty {
  /** ρ on the scaled problem: row j gets ρ · objectiveScale / rowScales[j]². */
  rho = 1;
  /** How much f, and each constraint, change when x changes by its size. */
  objectiveScale = 1;
  readonly rowScales: Vector;
  readonly #sizes: Vector;
  readonly #slopes: Vector;

  constructor(private readonly model: SmoothModel) {
    this.rowScales = model.vector(model.m);
    this.#sizes = model.vector();
    this.#slopes = model.vector();
  }

  /** Measures the scales at a point. */
  measure(point: Point): void {
    this.#measure(point, (scale) => scale || 1);
  }

  /** The same, but no row's scale moves far from what it was. */
  remeasure(point: Point): void {
    this.#measure(
      point,
      (scale, earlier) =>
        Math.max(earlier / MAX_RESCALING, Math.min(earlier * MAX_RESCALING, scale)),
    );
  }

  #measure(point: Point, choose: (scale: number, earlier: number) => number): void {
    const { model } = this;
    model.sensitivities.measure(point);
    const { plain, rows, objectiveScale } = model.sensitivities;
    if (objectiveScale > 0 && objectiveScale < Infinity) this.objectiveScale = objectiveScale;

    const scales = this.rowScales.data;
    const c = plain.constraints.data;
    for (let j = 0; j < model.m; j++) {
      const scale = rowScale(model.limits, j, c[j], rows.data[j]);
      scales[j] = choose(scale, scales[j]);
    }
  }

  save(): Saved {
    return {
      rho: this.rho,
      objectiveScale: this.objectiveScale,
      rowScales: this.rowScales.data.slice(),
    };
  }

  restore({ rho, objectiveScale, rowScales }: Saved): void {
    this.rho = rho;
    this.objectiveScale = objectiveScale;
    this.rowScales.data.set(rowScales);
  }

  /** A ρ at which the violation at a point weighs about as much as f. */
  balanced(point: Point): number {
    const { model } = this;
    let mean = 0;
    point.constraints.data.forEach((c, j) => {
      mean += (excess(model.limits, j, c) / this.rowScales.data[j]) ** 2 / model.m;
    });
    return FIRST_PENALTY / Math.max(1, mean / 2);
  }

  /** Gives the model the penalty of each row. */
  apply(): void {
    const penalties = this.model.weights.penalties.data;
    const scales = this.rowScales.data;
    for (let j = 0; j < scales.length; j++) {
      penalties[j] = this.rho * this.objectiveScale / scales[j] ** 2;
    }
  }

  /** max(‖h‖∞, ‖V‖∞), on the scaled problem. */
  infeasibility(point: Point): number {
    const { model } = this;
    const { multipliers, penalties } = model.weights;
    const c = point.constraints.data;
    let most = 0;
    for (let j = 0; j < c.length; j++) {
      const gap = shortfall(model.limits, j, c[j], multipliers.data[j], penalties.data[j]);
      most = Math.max(most, Math.abs(gap) / this.rowScales.data[j]);
    }
    return most;
  }

  /** ‖c outside its limits‖∞, on the scaled problem. */
  violation(point: Point): number {
    const c = point.constraints.data;
    const scales = this.rowScales.data;
    let most = 0;
    for (let j = 0; j < c.length; j++) {
      most = Math.max(most, Math.abs(excess(this.model.limits, j, c[j])) / scales[j]);
    }
    return most;
  }

  /** The largest slope that the region does not resist, on the scaled problem. */
  stationarity(point: Point): number {
    this.model.sizesAt(this.#sizes, point.x);
    this.model.region.residual(this.#slopes, point, this.#sizes);
    multiply(this.#slopes, this.#slopes, this.#sizes);
    return maxAbs(this.#slopes) / this.objectiveScale;
  }
}
