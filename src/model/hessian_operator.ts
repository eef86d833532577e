/** The Hessian at a point, as products. */
import type { Vector } from "../linalg/heap.ts";
import { copy } from "../linalg/vectors.ts";
import type { Curvature } from "./curvature.ts";
import type { Point } from "./point.ts";

/** Up to this many variables or rows, a whole matrix takes about as few products as an estimate. */
export const FEW = 8;

/** H + JᵀDJ, with H = ∇²(f + yᵀc), for the y and D of a point. */
export class HessianOperator {
  /** Jv for the last v. */
  readonly rows: Vector;
  /** The evaluation of the point at which it stands. */
  evaluation = -1;
  /** D */
  readonly penalties: Vector;
  readonly #zeros: Vector;
  /** The columns that are known at this point, if they are few and there are no rows. */
  readonly #columns: (number[] | undefined)[] = [];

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
    this.#columns.fill(undefined);
  }

  /** The product with `axis`, the jth unit vector. The scaling and the steps both ask for it. */
  column(j: number, axis: Vector, out: Vector): void {
    const known = this.#columns[j];
    if (known) return out.data.set(known);
    this.times(axis, out);
    if (out.length <= FEW && this.rows.length === 0) this.#columns[j] = Array.from(out.data);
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
