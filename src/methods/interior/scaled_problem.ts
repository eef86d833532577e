/**
 * The problem as the interior method sees it. Each row c(x) gets a slack s within the row's limits,
 * so that all that is left is c(x) − s = 0 and bounds on u = (x, s). Every quantity is divided by its size.
 */
import { quotients } from "../../linalg/loops.ts";
import { type Sides, sidesOf } from "../../ingredients/sides.ts";
import type { Point } from "../../model/point.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { Scales } from "../../scaling/entry_scales.ts";

/** A gap below this is near its bound. */
const NEAR = 1e-3;

/** The primal part of an iterate, and what the functions are there. */
export class Primal {
  readonly u: Float64Array;
  /** The distance to each bound. It is kept apart from u, since it falls far below u's rounding. */
  readonly gaps: Float64Array;
  /** c(x) − s */
  readonly residuals: Float64Array;
  objective = NaN;

  constructor({ n, m, sides }: ScaledProblem, public point: Point) {
    this.u = new Float64Array(n + m);
    this.gaps = new Float64Array(sides.limits.length);
    this.residuals = new Float64Array(m);
  }
}

export class ScaledProblem {
  readonly n: number;
  readonly m: number;
  /** The size of each element of u. */
  readonly scales: Float64Array;
  readonly objectiveScale: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly sides: Sides;
  /**
   * The slope of the damping terms in each element of u, for μ = 1. An element with one bound has such
   * a term, or the barrier would push it away without end wherever f is level (Wächter and Biegler,
   * 2006, section 3.7).
   */
  readonly damping: Float64Array;
  /** What a scaled slope, curvature and multiplier are in the user's units. */
  readonly units: Record<"slopes" | "curvatures" | "multipliers", Float64Array>;

  constructor(readonly model: BoxModel, { scales, objectiveScale }: Scales) {
    const { n, m, bounds, limits } = model;
    this.n = n;
    this.m = m;
    this.scales = scales;
    this.objectiveScale = objectiveScale;
    this.lower = new Float64Array(n + m);
    this.upper = new Float64Array(n + m);
    for (let i = 0; i < n + m; i++) {
      const j = i - n;
      this.lower[i] = (i < n ? bounds.lower[i] : limits.lower[j]) / this.scales[i];
      this.upper[i] = (i < n ? bounds.upper[i] : limits.upper[j]) / this.scales[i];
    }
    const slopes = scales.map((scale) => objectiveScale / scale);
    const curvatures = new Float64Array(n);
    quotients(curvatures, slopes, scales.subarray(0, n));
    this.units = { slopes, curvatures, multipliers: slopes.subarray(n) };
    this.sides = sidesOf(this.lower, this.upper);
    this.damping = this.lower.map((lower, i) =>
      Number(lower > -Infinity) - Number(this.upper[i] < Infinity)
    );
  }

  isFixed(i: number): boolean {
    return this.lower[i] === this.upper[i];
  }

  /** The nearest value to `value` that is a `margin` of the bound's size or of the range inside. */
  inside(i: number, value: number, margin: number): number {
    const lower = this.lower[i];
    const upper = this.upper[i];
    const gap = (limit: number) => margin * Math.min(Math.max(1, Math.abs(limit)), upper - lower);
    if (lower > -Infinity) value = Math.max(value, lower + gap(lower));
    return upper < Infinity ? Math.min(value, upper - gap(upper)) : value;
  }

  /** Near a bound the gap has more digits than u, and elsewhere fewer. The two must not drift apart. */
  reconcile({ u, gaps }: Primal): void {
    const { elements, signs, limits } = this.sides;
    for (let k = 0; k < gaps.length; k++) {
      if (gaps[k] < NEAR) u[elements[k]] = limits[k] + signs[k] * gaps[k];
      else gaps[k] = signs[k] * (u[elements[k]] - limits[k]);
    }
  }

  /** Evaluates the functions at u. False means that something is not finite there. */
  *evaluate(primal: Primal): Waiting<boolean> {
    const { n, scales, lower, upper } = this;
    const { u, point } = primal;
    const x = point.x.data;
    for (let i = 0; i < n; i++) x[i] = Math.max(lower[i], Math.min(upper[i], u[i])) * scales[i];
    yield* this.model.evaluate(point, this.model.noWeights);
    this.readValues(primal);
    return !isNaN(point.value);
  }

  readValues(primal: Primal): void {
    const { n, m, scales } = this;
    const c = primal.point.constraints.data;
    for (let j = 0; j < m; j++) primal.residuals[j] = c[j] / scales[n + j] - primal.u[n + j];
    primal.objective = primal.point.objective / this.objectiveScale;
  }
}
