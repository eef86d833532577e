/** The surroundings of a point, for the tests that come before a pattern search may end. */
import { combination, inner, moved, scaled } from "../../linalg/arrays.ts";
import { DEPENDENT, Span } from "../../linalg/span.ts";
import type { Sample } from "../../model/black_box/sampled_model.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Iterate } from "./iterate.ts";
import type { Face, Polyhedron } from "./polyhedron.ts";

/** A step of this share of x changes how the merit is rounded, and little else. */
const JITTER = 3e-13;
/** The multiples of such a step at which the noise is measured. */
const TABLE = [1, 2, 3, 4, 5, 6];
/** A change counts as real from this many times the noise. */
const CLEAR = 100;
/** The shortest step of the tests. The poll has dealt with shorter ones. */
export const NEAR = 1e-6;

/** Two points within this scaled distance are the same answer. */
export function reachOf(tolerance: number): number {
  return 10 * Math.max(NEAR, tolerance);
}

/** A scaled step from the centre, and how much higher the merit is there. */
export interface Trial {
  readonly step: Float64Array;
  /** Infinity where the objective fails, and outside the polyhedron. */
  readonly rise: number;
  /** Absent outside the polyhedron. */
  readonly sample?: Sample;
}

export function lowestOf(trials: readonly Trial[]): Trial {
  return trials.reduce((lowest, trial) => trial.rise < lowest.rise ? trial : lowest);
}

/** Unlike a poll, a look at the neighbourhood moves the iterate only on request. */
export class Neighbourhood {
  /** The faces that the shortest steps could meet, and an orthonormal basis of the steps along them. */
  readonly faces: Face[];
  readonly free: Float64Array[];
  /** The least change in the merit that is clearly not noise. */
  resolution = 0;
  #seed = 123456789;

  constructor(readonly iterate: Iterate, readonly polyhedron: Polyhedron) {
    this.faces = polyhedron.facesAt(iterate.x).filter(({ room }) => room <= 2 * NEAR);
    this.free = new Span(iterate.x.length, this.faces.map(({ normal }) => normal)).complement();
  }

  /** Tries scaled steps from the iterate. */
  *look(steps: readonly Float64Array[]): Waiting<Trial[]> {
    const { iterate, polyhedron } = this;
    const points = steps.map((step) => polyhedron.step(iterate.x, step));
    const feasible = points.filter((x) => x !== undefined);
    const samples = yield* iterate.model.sample(feasible, iterate.concurrency);
    return steps.map((step, k) => {
      const sample = points[k] && samples.shift();
      const rise = sample ? iterate.meritOf(sample) - iterate.merit : Infinity;
      return { step, rise, sample };
    });
  }

  /** Makes a trial the iterate, if it is no higher. */
  accept({ sample, rise }: Trial): void {
    if (!sample || rise > 0) return;
    this.iterate.sample = sample;
    this.iterate.reassess();
    this.iterate.onTrial?.(sample);
  }

  /** Doubles a step for as long as the merit falls, and moves there. */
  *pursue(trial: Trial): Waiting {
    while (true) {
      const [next] = yield* this.look([scaled(2, trial.step)]);
      if (!(next.rise < trial.rise)) break;
      trial = next;
    }
    this.accept(trial);
  }

  /** Those of the directions that leave a face and cross none. */
  exitsAmong(directions: readonly Float64Array[]): Float64Array[] {
    return directions.filter((direction) => {
      const speeds = this.faces.map(({ normal }) => inner(normal, direction));
      return speeds.every((speed) => speed <= DEPENDENT) &&
        speeds.some((speed) => speed < -DEPENDENT);
    });
  }

  /**
   * The next of a fixed sequence of directions. It is dense in the cone of both ways along `lines`
   * and one way along `rays`.
   */
  denseDirection(lines: readonly Float64Array[], rays: readonly Float64Array[] = []): Float64Array {
    const weights = [...lines.map(() => 2 * this.#draw() - 1), ...rays.map(() => this.#draw())];
    return combination(this.iterate.x.length, [...lines, ...rays], weights);
  }

  /**
   * The resolution at a step, from second differences over distances so short that only noise is
   * left (Moré and Wild, 2011). They lie to one side, since a jump at the point itself is no noise. `sizes` are those of
   * the variables there, in the scaled units.
   */
  *resolutionAt(step: Float64Array, sizes: Float64Array): Waiting<number> {
    const { x, merit } = this.iterate;
    // A step must also exceed the rounding of a variable that is far from its origin.
    const lengths = sizes.map((size, i) =>
      Math.max(Math.abs(size), Math.abs(x[i]) / this.polyhedron.scales[i])
    );
    const jitter = this.denseDirection(this.free).map((value, i) => JITTER * value * lengths[i]);
    const trials = yield* this.look(TABLE.map((t) => moved(step, t, jitter)));
    let noise = Number.EPSILON * Math.abs(merit);
    for (let k = 2; k < trials.length; k++) {
      const difference = Math.abs(trials[k].rise - 2 * trials[k - 1].rise + trials[k - 2].rise);
      if (difference < Infinity) noise = Math.max(noise, difference);
    }
    return CLEAR * noise;
  }

  /** A number between 0 and 1, by the minimal standard generator of Park and Miller. */
  #draw(): number {
    this.#seed = this.#seed * 48271 % 2147483647;
    return this.#seed / 2147483647;
  }

  /** The step of length 0. */
  get centre(): Trial {
    return { step: this.iterate.x.map(() => 0), rise: 0, sample: this.iterate.sample };
  }
}
