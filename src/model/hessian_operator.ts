/** The Hessian at a point, as products. */
import type { Vector } from "../linalg/heap.ts";
import type { Point } from "./point.ts";
import type { SmoothModel } from "./smooth_model.ts";
import { copy, fillIrregular, multiply } from "../linalg/vectors.ts";

/** Up to this many variables, sensitivities are summed exactly. */
const EXACT_SIZES = 8;
/** With more, this many irregular probes estimate them. */
const PROBES = 4;

/** H + JᵀDJ, with H = ∇²(f + yᵀc), for the y and D of a point. */
export class HessianOperator {
  /** Jv for the last v. */
  readonly rows: Vector;
  readonly #penalties: Vector;
  readonly #zeros: Vector;
  readonly #probe: Vector;
  readonly #product: Vector;
  #evaluation = -1;

  constructor(private readonly model: SmoothModel) {
    [this.rows, this.#penalties, this.#zeros] = [0, 1, 2].map(() => model.vector(model.m));
    this.#probe = model.vector();
    this.#product = model.vector();
  }

  /** Moves to a point. False means that it was already there. */
  at(point: Point): boolean {
    if (point.evaluation === this.#evaluation) return false;
    this.model.curvature.at(point.x, point.multipliers);
    copy(this.#penalties, point.penalties);
    this.#evaluation = point.evaluation;
    return true;
  }

  /** out = (H + JᵀDJ)v + Jᵀw */
  times(v: Vector, out: Vector, w = this.#zeros): void {
    this.model.curvature.times(v, this.#penalties, w, out, this.rows);
  }

  /**
   * How much each slope and each constraint changes when the variables change by their `sizes`:
   * the 2-norms of the rows of H∘sizes and of J∘sizes.
   */
  sensitivities(sizes: Vector, ofSlopes: Vector, ofRows: Vector): void {
    const { n, curvature } = this.model;
    const probe = this.#probe;
    const isExact = n <= EXACT_SIZES;
    const count = isExact ? n : PROBES;
    const weight = isExact ? 1 : 1 / Math.sqrt(count);
    ofSlopes.data.fill(0);
    ofRows.data.fill(0);
    for (let k = 0; k < count; k++) {
      if (isExact) probe.data.fill(0)[k] = 1;
      else fillIrregular(probe, k);
      multiply(probe, probe, sizes);
      curvature.times(probe, this.#zeros, this.#zeros, this.#product, this.rows);
      addInQuadrature(ofSlopes.data, weight, this.#product.data);
      addInQuadrature(ofRows.data, weight, this.rows.data);
    }
  }
}

/** What is not finite is left out, which can only make a test that uses the sum stricter. */
function addInQuadrature(sum: Float64Array, weight: number, terms: Float64Array): void {
  for (let i = 0; i < sum.length; i++) {
    const total = Math.sqrt(sum[i] * sum[i] + (weight * terms[i]) ** 2);
    if (total < Infinity) sum[i] = total;
  }
}
