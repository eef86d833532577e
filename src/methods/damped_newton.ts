/**
 * Newton's method for a square system c(x) = 0, damped by the natural monotonicity test: NLEQ-ERR
 * (Deuflhard, Newton Methods for Nonlinear Problems, 2004, section 3.3). It measures J⁻¹c and never
 * c, so no scaling of the rows changes its steps.
 */
import type { Vector } from "../linalg/heap.ts";
import { areEqual } from "../linalg/loops.ts";
import { Lu } from "../linalg/lu.ts";
import { maxAbs } from "../linalg/vectors.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { Point } from "../model/point.ts";
import { moveInside } from "../model/ranges.ts";
import { ROUNDING } from "../model/row_tolerances.ts";
import type { BoxModel, SmoothModel } from "../model/smooth_model.ts";
import { MARGINS } from "../model/start.ts";
import { Stage } from "../tape/node.ts";
import { DENSE_FIT } from "./fit/gauss_newton.ts";
import type { Phase, Steps, Tools, Turn } from "./method.ts";

/** Far from the root of a product, a step only halves its factors. This many cross 30 orders of magnitude. */
const MOST_STEPS = 100;

/** Whether there is no objective, and an equality for each of a few free variables. */
export function isDenseSystem(model: SmoothModel): boolean {
  const { m, limits, bounds: { lower, upper }, evaluator: { functions } } = model;
  return model.isTaped && functions.objective.stage < Stage.point && m > 0 &&
    m <= DENSE_FIT.variables && areEqual(limits.lower, limits.upper) &&
    lower.filter((bound, i) => bound < upper[i]).length === m;
}

export class DampedNewton implements Phase {
  /** The variables that are not fixed. */
  readonly #free: number[];
  readonly #jacobian: Vector;
  readonly #lu: Lu;
  readonly #factor: Vector;
  /** The largest term of each row. */
  readonly #rowScales: Float64Array;
  readonly #rows: Vector;
  readonly #sizes: Vector;
  /** Newton's correction −J⁻¹c at the point, and the simplified one: the same J, with the trial's c. */
  readonly #correction: Vector;
  readonly #simplified: Vector;
  readonly #scratch: Vector;
  readonly #product: Vector;
  readonly #trial: Point;
  readonly #start: Point;

  constructor(
    private readonly tools: Tools<BoxModel>,
    private readonly settings: { readonly tolerance: number },
  ) {
    const { model, model: { m, bounds: { lower, upper } } } = tools;
    this.#free = [...lower.keys()].filter((i) => lower[i] < upper[i]);
    this.#jacobian = model.vector(m * m);
    this.#lu = new Lu(model.evaluator.workspace, m);
    this.#factor = model.vector(m * m + m);
    this.#rowScales = new Float64Array(m);
    this.#rows = model.vector(m);
    this.#sizes = model.vector();
    this.#correction = model.vector();
    this.#simplified = model.vector();
    this.#scratch = model.vector();
    this.#product = model.vector();
    this.#trial = model.createPoint();
    this.#start = model.createPoint();
  }

  /** It leaves the point at a root, or else where it was. */
  *run(point: Point, { goal }: Turn): Steps {
    this.#start.copyFrom(point);
    let isRegular = this.#linearise(point) ||
      !(yield* goal.reached(point)) && (yield* this.#leaveSingularity(point));
    for (let step = 0; isRegular && step < MOST_STEPS; step++) {
      if (this.#hasAllDigits(point) && (yield* goal.reached(point))) return "solved";
      if (!(yield* this.#dampedStep(point))) break;
      yield point;
      isRegular = this.#linearise(point);
    }
    if (yield* goal.settled(point)) return "solved";
    point.copyFrom(this.#start);
    return isRegular ? "jammed" : "no-factor";
  }

  /** Factorises J and finds the correction. False means that J is singular or not finite. */
  #linearise(point: Point): boolean {
    const { model: { m, hessian }, scaling } = this.tools;
    const J = this.#jacobian.data;
    scaling.fill(this.#sizes, point.x);
    hessian.at(point);
    this.#rowScales.fill(0);
    this.#free.forEach((i, k) => {
      this.#scratch.data.fill(0)[i] = this.#unitOf(i, point);
      hessian.times(this.#scratch, this.#product);
      hessian.rows.data.forEach((slope, j) => {
        J[j * m + k] = slope;
        this.#rowScales[j] = Math.max(this.#rowScales[j], Math.abs(slope));
      });
    });
    // With each row's largest term at 1, the pivots do not depend on the rows' units either.
    for (let entry = 0; entry < J.length; entry++) {
      J[entry] /= this.#rowScales[Math.floor(entry / m)];
    }
    this.#lu.factorise(this.#jacobian, this.#factor);
    this.#correct(this.#correction, point, point);
    return Number.isFinite(maxAbs(this.#correction));
  }

  /** A column of J is taken times its variable, so that its entries are the terms of the rows. */
  #unitOf(i: number, { x }: Point): number {
    return Math.abs(x.data[i]) || this.#sizes.data[i];
  }

  /** out = −J⁻¹c, with the J of `point` and the c of `trial`. */
  #correct(out: Vector, point: Point, trial: Point): void {
    const rows = this.#rows;
    const { lower } = this.tools.model.limits;
    trial.constraints.data.forEach((c, j) => rows.data[j] = (lower[j] - c) / this.#rowScales[j]);
    this.#lu.solve(this.#factor, rows, rows, { isTransposed: false });
    this.#free.forEach((i, k) => out.data[i] = rows.data[k] * this.#unitOf(i, point));
  }

  /** A start of zeros, or one with an infinite slope, is singular where the points around it are not. */
  *#leaveSingularity(point: Point): Waiting<boolean> {
    const { model, scaling } = this.tools;
    scaling.moveIrregularly(point.x, this.#start.x, MARGINS[0], 0);
    moveInside(point.x.data, point.x.data, model.bounds, MARGINS[0], model.magnitudes);
    yield* model.evaluate(point, model.noWeights);
    return !isNaN(point.value) && this.#linearise(point);
  }

  /**
   * Halves the step until the simplified correction is shorter than Newton's. One within the
   * tolerance may be rounding, which must not hold up variables that are far below their sizes.
   */
  *#dampedStep(point: Point): Waiting<boolean> {
    const { model } = this.tools;
    const trial = this.#trial;
    const length = this.#lengthOf(this.#correction);
    for (let damping = 1; damping > ROUNDING; damping /= 2) {
      this.#moveWithinBounds(trial.x, point.x, damping);
      yield* model.evaluate(trial, model.noWeights);
      if (isNaN(trial.value)) continue;
      this.#correct(this.#simplified, point, trial);
      const left = this.#lengthOf(this.#simplified);
      if (left < length || left <= this.settings.tolerance) {
        point.swap(trial);
        model.steering = { step: damping };
        return true;
      }
    }
    return false;
  }

  /** A variable that would cross a bound goes most of the way to it. */
  #moveWithinBounds({ data: out }: Vector, { data: x }: Vector, damping: number): void {
    const { lower, upper } = this.tools.model.bounds;
    for (let i = 0; i < x.length; i++) {
      const wanted = x[i] + damping * this.#correction.data[i];
      const allowed = Math.max(lower[i], Math.min(upper[i], wanted));
      out[i] = allowed === wanted ? wanted : allowed + MARGINS[0] * (x[i] - allowed);
    }
  }

  #lengthOf({ data: d }: Vector): number {
    return Math.hypot(...this.#free.map((i) => d[i] / this.#sizes.data[i]));
  }

  /** Each variable is right in proportion to itself, or each row is down to the rounding of its terms. */
  #hasAllDigits({ x, constraints }: Point): boolean {
    const { lower } = this.tools.model.limits;
    return this.#correction.data.every((d, i) =>
      Math.abs(d) <= this.settings.tolerance * Math.abs(x.data[i])
    ) ||
      constraints.data.every((c, j) => Math.abs(c - lower[j]) <= ROUNDING * this.#rowScales[j]);
  }
}
