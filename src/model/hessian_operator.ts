/** The Hessian at a point, as products. */
import type { Vector } from "../linalg/heap.ts";
import { copy } from "../linalg/vectors.ts";
import type { Curvature } from "./curvature.ts";
import type { Point } from "./point.ts";

/** H + JᵀDJ, with H = ∇²(f + yᵀc), for the y and D of a point. */
export class HessianOperator {
  /** Jv for the last v. */
  readonly rows: Vector;
  /** The evaluation of the point at which it stands. */
  evaluation = -1;
  /** D */
  readonly penalties: Vector;
  readonly #zeros: Vector;

  /** `createRows` makes a vector with one element for each constraint. */
  constructor(private readonly curvature: Curvature, createRows: () => Vector) {
    this.rows = createRows();
    this.penalties = createRows();
    this.#zeros = createRows();
  }

  at(point: Point): void {
    if (point.evaluation === this.evaluation) return;
    this.curvature.at(point.x, point.multipliers);
    copy(this.penalties, point.penalties);
    this.evaluation = point.evaluation;
  }

  /** out = Hv + Jᵀw */
  unpenalisedTimes(v: Vector, out: Vector, w: Vector): void {
    this.curvature.times(v, this.#zeros, w, out, this.rows);
  }

  /** out = (H + JᵀDJ)v + Jᵀw */
  times(v: Vector, out: Vector, w = this.#zeros): void {
    this.curvature.times(v, this.penalties, w, out, this.rows);
  }
}
