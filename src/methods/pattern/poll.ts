/** The poll: a step of α along every direction of a pattern. */
import { scaled } from "../../linalg/arrays.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Iterate } from "./iterate.ts";
import { type Pattern, Patterns } from "./pattern.ts";
import type { Polyhedron } from "./polyhedron.ts";

export class Poll {
  readonly #patterns: Patterns;
  #next = 0;

  constructor(
    private readonly iterate: Iterate,
    private readonly polyhedron: Polyhedron,
  ) {
    this.#patterns = new Patterns(polyhedron);
  }

  /** The pattern of the faces that a step of α could meet. */
  pattern(step: number): Pattern {
    return this.#patterns.near(this.polyhedron.facesAt(this.iterate.x), step);
  }

  /**
   * Polls every direction, moving on from each improvement: from each batch's, if calls overlap.
   * A `passenger` goes last, unless the poll has moved on by then.
   */
  *along(directions: readonly Float64Array[], step: number, passenger?: Float64Array): Waiting {
    const { iterate } = this;
    const start = iterate.sample;
    for (let k = 0; k < directions.length || passenger;) {
      const batch: Float64Array[] = [];
      let calls = 0;
      while (k < directions.length && calls < iterate.concurrency) {
        const x = this.#pointAlong(directions[k++], step);
        if (x) batch.push(x);
        if (x && (iterate.concurrency === 1 || !iterate.model.knows(x))) calls++;
      }
      if (calls < iterate.concurrency) {
        if (passenger && iterate.sample === start) batch.push(passenger);
        passenger = undefined;
      }
      const before = iterate.sample;
      yield* iterate.try(batch);
      // The opposite of a step that has just succeeded leads back to where it came from.
      const isBack = batch.length === 1 &&
        directions[k]?.every((v, i) => v === -directions[k - 1][i]);
      if (iterate.sample !== before && isBack) k++;
    }
  }

  /** Up to `count` poll points, other ones each time, for workers that would otherwise be idle. */
  spare(count: number, step: number): Float64Array[] {
    if (count <= 0) return [];
    const { directions } = this.pattern(step);
    const points: Float64Array[] = [];
    for (let k = 0; k < directions.length && points.length < count; k++) {
      const x = this.#pointAlong(directions[this.#next++ % directions.length], step);
      if (x && !this.iterate.model.knows(x)) points.push(x);
    }
    return points;
  }

  #pointAlong(direction: Float64Array, step: number): Float64Array | undefined {
    return this.polyhedron.step(this.iterate.x, scaled(step, direction));
  }
}
