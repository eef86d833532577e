/** How much f and the rows change when the variables change by their sizes. */
import type { Vector } from "../linalg/heap.ts";
import { quotients } from "../linalg/loops.ts";
import { copy, fillIrregular, maxAbs, multiply } from "../linalg/vectors.ts";
import type { HessianOperator } from "./hessian_operator.ts";
import type { Point, Weights } from "./point.ts";
import { excess, type Limits } from "./ranges.ts";
import type { Region } from "./region.ts";
import type { Sizes } from "./sizes.ts";

/** Up to this many columns, the norms of a matrix's rows are summed exactly. */
const EXACT = 8;
/** With more, this many irregular probes estimate them. */
const PROBES = 4;

/** Near a minimum of f alone its slope says nothing of its scale, so this share of its bend does. */
const BEND_SHARE = 0.01;

/** What the measurements need of a model. */
interface Differentiable {
  readonly n: number;
  readonly m: number;
  readonly sizes: Sizes;
  readonly bounds: Limits;
  readonly limits: Limits;
  readonly region: Region;
  readonly hessian: HessianOperator;
  vector(length?: number): Vector;
  createPoint(): Point;
  createWeights(): Weights;
  differentiate(point: Point, weights: Weights): void;
}

export class Sensitivities {
  /** The point that was measured, with no multipliers, so that its gradient is that of f alone. */
  readonly plain: Point;
  /** The sizes s of the variables. */
  readonly steps: Vector;
  /** How much each slope of f changes: the 2-norms of the rows of ∇²f ∘ s. */
  readonly bends: Vector;
  /** The diagonal of |∇²f|. In many variables it is the bend for each size, which is no less. */
  readonly curvatures: Vector;
  /** How much each constraint changes: the 2-norms of the rows of J ∘ s. */
  readonly rows: Vector;
  readonly #zero: Weights;
  readonly #probe: Vector;
  readonly #product: Vector;
  #rowProbe: Vector | undefined;
  #moved: Point | undefined;

  constructor(private readonly model: Differentiable) {
    this.plain = model.createPoint();
    this.steps = model.vector();
    this.bends = model.vector();
    this.curvatures = model.vector();
    this.rows = model.vector(model.m);
    this.#zero = model.createWeights();
    this.#probe = model.vector();
    this.#product = model.vector();
  }

  /** Measures at a point, for the sizes of the variables there. It also renews the rows' tolerances. */
  measure(point: Point): void {
    const { sizes, n, m } = this.model;
    this.moveTo(point);
    const isSmall = m > 0 && point.x.data.some((value, i) => Math.abs(value) < sizes.typical[i]);
    if (isSmall) {
      for (let i = 0; i < n; i++) this.steps.data[i] = sizes.magnitudeOf(i, point.x.data[i]);
      this.#measure();
      this.#setTolerances();
    }
    sizes.fill(this.steps.data, point.x.data);
    this.#measure();
    if (!isSmall) this.#setTolerances();
  }

  /** How much f changes when some variable changes by its size. */
  get objectiveScale(): number {
    const slopes = this.plain.gradient.data;
    let most = 0;
    for (let i = 0; i < slopes.length; i++) {
      const slope = Math.max(Math.abs(slopes[i]), BEND_SHARE * this.bends.data[i]);
      most = Math.max(most, slope * this.steps.data[i]);
    }
    return most;
  }

  moveTo(point: Point): void {
    if (this.model.m === 0) return this.plain.copyFrom(point);
    copy(this.plain.x, point.x);
    this.model.differentiate(this.plain, this.#zero);
  }

  /** Measures where it stands, for variables of the magnitudes of `sizes`. */
  measureFor(sizes: Float64Array): void {
    const steps = this.steps.data;
    for (let i = 0; i < steps.length; i++) steps[i] = Math.abs(sizes[i]);
    this.#measure();
  }

  #measure(): void {
    const { n, hessian } = this.model;
    hessian.at(this.plain);
    this.bends.data.fill(0);
    this.rows.data.fill(0);
    this.curvatures.data.fill(0);
    for (let k = 0; k < probesFor(n); k++) {
      const weight = fillProbe(this.#probe, k);
      multiply(this.#probe, this.#probe, this.steps);
      if (maxAbs(this.#probe) === 0) continue;
      hessian.times(this.#probe, this.#product);
      addInQuadrature(this.bends.data, weight, this.#product.data);
      addInQuadrature(this.rows.data, weight, hessian.rows.data);
      this.curvatures.data[k] = Math.abs(this.#product.data[k]);
    }
    const curvatures = this.curvatures.data;
    if (n > EXACT) curvatures.set(this.bends.data);
    quotients(curvatures, curvatures, this.steps.data);
  }

  /**
   * In a violated row with no slope, such as xy = 1e-14 at 0, the violation is the only term. But
   * one that no step changes is a constant, and may be only the rounding of its data.
   */
  #setTolerances(): void {
    const { model, plain } = this;
    const terms = this.rows.data.slice();
    const isBlind = (c: number, j: number) => terms[j] === 0 && excess(model.limits, j, c) !== 0;
    if (plain.constraints.data.some(isBlind)) {
      const moved = this.#moved ??= model.createPoint();
      for (let i = 0; i < model.n; i++) {
        const x = plain.x.data[i];
        this.#probe.data[i] = model.sizes.of(i, x) * (x < model.bounds.upper[i] ? 1 : -1);
      }
      model.region.step(moved.x, plain.x, 1, this.#probe);
      model.differentiate(moved, this.#zero);
      plain.constraints.data.forEach((c, j) => {
        if (isBlind(c, j) && moved.constraints.data[j] !== c) {
          terms[j] = Math.abs(excess(model.limits, j, c));
        }
      });
    }
    model.sizes.setRowTerms(terms, plain.constraints.data);
  }

  /** The 2-norm of each column of J, once each row is multiplied by its weight. */
  columnNorms(weights: Vector, out: Vector): void {
    const { model } = this;
    const probe = this.#rowProbe ??= model.vector(model.m);
    model.hessian.at(this.plain);
    this.#probe.data.fill(0);
    out.data.fill(0);
    for (let k = 0; k < probesFor(model.m); k++) {
      const weight = fillProbe(probe, k);
      multiply(probe, probe, weights);
      model.hessian.times(this.#probe, this.#product, probe);
      addInQuadrature(out.data, weight, this.#product.data);
    }
  }
}

function probesFor(columns: number): number {
  return columns <= EXACT ? columns : PROBES;
}

/** Fills in probe k, and returns the weight of its product in the norms. */
function fillProbe(probe: Vector, k: number): number {
  if (probe.length > EXACT) {
    fillIrregular(probe, k);
    return 1 / Math.sqrt(PROBES);
  }
  probe.data.fill(0);
  probe.data[k] = 1;
  return 1;
}

/** What is not finite is left out, which can only make a test that uses the sum stricter. */
function addInQuadrature(sum: Float64Array, weight: number, terms: Float64Array): void {
  for (let i = 0; i < sum.length; i++) {
    const total = Math.sqrt(sum[i] * sum[i] + weight * weight * terms[i] * terms[i]);
    if (total < Infinity) sum[i] = total;
  }
}
