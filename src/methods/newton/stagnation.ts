/** Notices Newton's method on a kink, where f falls for ever by steps that go nowhere. */
import type { Vector } from "../../linalg/heap.ts";
import { combine, copy } from "../../linalg/vectors.ts";
import type { Point } from "../../model/point.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";

/** The test is made after each run of this many steps. */
const SPELL = 250;
/** Such a run must move x by this share of its size, or else cut the slope tenfold. */
const DISTANCE = 1e-3;

export class StagnationTest {
  readonly #landmark: Vector;
  #optimality = Infinity;
  #steps = 0;

  constructor(private readonly model: SmoothModel) {
    this.#landmark = model.vector();
  }

  restart(): void {
    this.#steps = 0;
    this.#optimality = Infinity;
  }

  isStagnant(point: Point): boolean {
    if (++this.#steps % SPELL) return false;
    const { model } = this;
    const landmark = this.#landmark;
    const before = this.#optimality;
    this.#optimality = model.region.optimality(point);
    combine(landmark, 1, point.x, -1, landmark);
    const distance = model.sizes.relativeLength(landmark.data, point.x.data);
    copy(landmark, point.x);
    return distance < DISTANCE && this.#optimality > 0.1 * before;
  }
}
