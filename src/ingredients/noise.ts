/**
 * Measures the noise in f and its slopes, by differences of values at points too close together for
 * any curvature to show (Moré and Wild, 2011). The tape's own estimate of rounding cannot see how
 * badly conditioned a factorisation is.
 */
import type { Vector } from "../linalg/heap.ts";
import { fillIrregular } from "../linalg/vectors.ts";
import type { Point, Weights } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";

/** The number of points, and their spacing as a share of each variable's value. */
const SAMPLE = { count: 9, spacing: 1e-13 };
/** Noise reaches this many times its median. */
const PEAK = 4;

export class Noise {
  /** The noise in the function that the weights define. */
  value = 0;
  /** The noise in each of its slopes. */
  readonly slopes: Vector;
  readonly #moved: Point;
  readonly #step: Vector;

  constructor(private readonly model: SmoothModel) {
    this.slopes = model.vector();
    this.#moved = model.createPoint();
    this.#step = model.vector();
  }

  /** The model must be taped. */
  measure({ x }: Point, weights: Weights): void {
    const { model } = this;
    const moved = this.#moved;
    const step = this.#step;
    fillIrregular(step, 0);
    step.data.forEach((part, i) => step.data[i] = part * x.data[i]);
    const values: number[] = [];
    const slopes: Float64Array[] = [];
    for (let k = 0; k < SAMPLE.count; k++) {
      model.region.step(moved.x, x, k * SAMPLE.spacing, step);
      values.push(model.differentiate(moved, weights));
      slopes.push(moved.gradient.data.slice());
    }
    this.value = roughnessOf(values);
    this.slopes.data.set(x.data.map((_, i) => roughnessOf(slopes.map((all) => all[i]))));
  }
}

/** From the median of the second differences. One kink or jump among the points spoils only two. */
function roughnessOf(values: readonly number[]): number {
  const differences = values.slice(2).map((value, k) =>
    Math.abs(value - 2 * values[k + 1] + values[k])
  );
  return PEAK * differences.sort((a, b) => a - b)[differences.length >> 1] || 0;
}
