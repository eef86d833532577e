/**
 * The units in which the methods take their steps. They change how fast a solve is and which
 * minimum it finds, and never what counts as a solution.
 */
import type { Vector } from "../linalg/heap.ts";
import { fillIrregular } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import { Changes } from "./changes.ts";
import { firstSizes } from "./first_sizes.ts";
import { RowTerms } from "./row_terms.ts";

export class Scaling {
  readonly changes: Changes;
  isLearnt = false;
  readonly #terms: RowTerms;
  /** The start, where that is far from 0 for its size, and otherwise 0. */
  #origin: Float64Array;
  #first: Float64Array;

  /** Until `learn` has run, each variable has the size of its start, or 1 for a start of 0. */
  constructor(readonly model: SmoothModel, start: Float64Array) {
    this.changes = new Changes(model);
    this.#terms = new RowTerms(model, this.changes);
    this.#origin = new Float64Array(start.length);
    this.#first = start.map((x) => Math.abs(x) || 1);
  }

  /** The size of each variable at the start. */
  get first(): Readonly<Float64Array> {
    return this.#first;
  }

  /** Takes the sizes from how the functions change at the start. */
  *learn(start: Point): Pausing {
    const first = yield* firstSizes(this.model, this.changes, start);
    this.isLearnt = true;
    this.#first = first;
    this.#origin = start.x.data.map((x, i) => first[i] < Math.abs(x) ? x : 0);
  }

  /** The same sizes, for other functions of the same variables. */
  on(model: SmoothModel): Scaling {
    const scaling = new Scaling(model, this.#first);
    scaling.isLearnt = this.isLearnt;
    scaling.#first = this.#first;
    scaling.#origin = this.#origin;
    return scaling;
  }

  /** What a step in variable i, now at x, is measured against. It grows as x moves away. */
  sizeOf(i: number, x: number): number {
    const way = Math.abs(x - this.#origin[i]);
    return way <= this.#first[i] ? this.#first[i] : way;
  }

  /** Fills `out` with the size of each variable at x. */
  fill({ data: out }: Vector, { data: x }: Vector): void {
    for (let i = 0; i < out.length; i++) out[i] = this.sizeOf(i, x[i]);
  }

  /** The largest element of a step from x, relative to the size of its variable. */
  relativeLength({ data: step }: Vector, { data: x }: Vector): number {
    let most = 0;
    for (let i = 0; i < step.length; i++) {
      if (Math.abs(step[i]) <= most * this.#first[i]) continue;
      most = Math.max(most, Math.abs(step[i]) / this.sizeOf(i, x[i]));
    }
    return most;
  }

  /** Sets `out` to a point of the region about `distance` of the sizes from x. Each seed has a direction. */
  moveIrregularly(out: Vector, x: Vector, distance: number, seed: number): void {
    fillIrregular(out, seed);
    for (let i = 0; i < out.length; i++) out.data[i] *= this.sizeOf(i, x.data[i]);
    this.model.region.step(out, x, distance, out);
  }

  /** Measures `changes` for the sizes at a point. It also renews the rows' tolerances. */
  measure(point: Point): void {
    this.changes.moveTo(point);
    this.#terms.measure();
    this.fill(this.changes.steps, point.x);
    this.changes.measure();
  }
}
