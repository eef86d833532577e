/** How much f, its slopes and the rows change when each variable changes by a given step. */
import type { Vector } from "../linalg/heap.ts";
import { quotients } from "../linalg/loops.ts";
import { copy, fillIrregular, maxAbs, multiply } from "../linalg/vectors.ts";
import { FEW } from "../model/hessian_operator.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";

/** Unless the variables are few, this many probes estimate the norms (Bradley and Murray, 2011). */
const PROBES = 4;
/** Near a minimum of f alone its slope says nothing of its scale, so this share of its bend does. */
export const BEND_SHARE = 0.01;

export class Changes {
  /** The point that is measured, with no multipliers, so that its gradient is that of f alone. */
  readonly plain: Point;
  /** The step s of each variable. */
  readonly steps: Vector;
  /** How much each slope of f changes: the 2-norms of the rows of ∇²f ∘ s. */
  readonly bends: Vector;
  /** The diagonal of |∇²f|. In many variables it is the bend for each step, which is no less. */
  readonly curvatures: Vector;
  /** How much each constraint changes: the 2-norms of the rows of J ∘ s. */
  readonly rows: Vector;
  readonly #probe: Vector;
  readonly #product: Vector;
  readonly #rowProbe: Vector;
  /** For few variables: each column of ∇²f, and below it that of J. */
  readonly #columns: Vector | undefined;
  /** The evaluations of the point that `plain` copies, and of the one that `#columns` is for. */
  #source = -1;
  #stored = -1;

  constructor(private readonly model: SmoothModel) {
    this.plain = model.createPoint();
    this.steps = model.vector();
    this.bends = model.vector();
    this.curvatures = model.vector();
    this.rows = model.vector(model.m);
    this.#probe = model.vector();
    this.#product = model.vector();
    this.#rowProbe = model.vector(model.m);
    if (model.n <= FEW) this.#columns = model.vector(model.n * (model.n + model.m));
  }

  /** How much f changes when some variable takes its step. */
  get objective(): number {
    const slopes = this.plain.gradient.data;
    let most = 0;
    for (let i = 0; i < slopes.length; i++) {
      const slope = Math.max(Math.abs(slopes[i]), BEND_SHARE * this.bends.data[i]);
      most = Math.max(most, slope * this.steps.data[i]);
    }
    return most;
  }

  moveTo(point: Point): void {
    if (point.evaluation === this.#source) return;
    this.#source = point.evaluation;
    if (this.model.m === 0) return this.plain.copyFrom(point);
    copy(this.plain.x, point.x);
    this.model.differentiate(this.plain, this.model.noWeights);
    this.plain.objective = point.objective;
  }

  /** Measures where it stands, for the `steps` as they have been filled in. */
  measure(): void {
    const { n, m, hessian } = this.model;
    const columns = this.#storedColumns();
    this.bends.data.fill(0);
    this.rows.data.fill(0);
    if (columns) {
      for (let i = 0; i < n; i++) {
        addInQuadrature(this.bends.data, this.steps.data[i], columns, i * (n + m));
        addInQuadrature(this.rows.data, this.steps.data[i], columns, i * (n + m) + n);
        this.curvatures.data[i] = Math.abs(columns[i * (n + m) + i]);
      }
      return;
    }
    hessian.at(this.plain);
    for (let k = 0; k < PROBES; k++) {
      fillIrregular(this.#probe, k);
      multiply(this.#probe, this.#probe, this.steps);
      hessian.times(this.#probe, this.#product);
      addInQuadrature(this.bends.data, 1 / Math.sqrt(PROBES), this.#product.data);
      addInQuadrature(this.rows.data, 1 / Math.sqrt(PROBES), hessian.rows.data);
    }
    quotients(this.curvatures.data, this.bends.data, this.steps.data);
  }

  /** The 2-norm of each column of J, once each row is multiplied by its weight. */
  columnNorms(weights: Vector, out: Vector): void {
    const { n, m, hessian } = this.model;
    out.data.fill(0);
    if (m === 0 || maxAbs(weights) === 0) return;
    hessian.at(this.plain);
    const columns = this.#storedColumns();
    if (columns) {
      for (let j = 0; j < m; j++) addInQuadrature(out.data, weights.data[j], columns, n + j, n + m);
      return;
    }
    const probe = this.#rowProbe;
    const isExact = m <= FEW;
    this.#probe.data.fill(0);
    for (let k = 0; k < (isExact ? m : PROBES); k++) {
      if (isExact) probe.data.fill(0)[k] = 1;
      else fillIrregular(probe, k);
      multiply(probe, probe, weights);
      hessian.times(this.#probe, this.#product, probe);
      addInQuadrature(out.data, isExact ? 1 : 1 / Math.sqrt(PROBES), this.#product.data);
    }
  }

  #storedColumns(): Float64Array | undefined {
    const { n, m, hessian } = this.model;
    const columns = this.#columns;
    if (!columns || this.#stored === this.plain.evaluation) return columns?.data;
    hessian.at(this.plain);
    for (let i = 0; i < n; i++) {
      this.#probe.data.fill(0)[i] = 1;
      hessian.column(i, this.#probe, this.#product);
      for (let k = 0; k < n; k++) columns.data[i * (n + m) + k] = this.#product.data[k];
      for (let j = 0; j < m; j++) columns.data[i * (n + m) + n + j] = hessian.rows.data[j];
    }
    this.#stored = this.plain.evaluation;
    return columns.data;
  }
}

/** What is not finite is left out, which can only make a test that uses the sum stricter. */
function addInQuadrature(
  sum: Float64Array,
  weight: number,
  terms: Float64Array,
  first = 0,
  stride = 1,
): void {
  for (let i = 0; i < sum.length; i++) {
    const term = weight * terms[first + i * stride];
    const total = Math.sqrt(sum[i] * sum[i] + term * term);
    if (total < Infinity) sum[i] = total;
  }
}
