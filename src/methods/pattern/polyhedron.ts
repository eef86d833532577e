/** The feasible region of a pattern search: bounds and linear rows, in variables of unit scale. */
import { inner, lengthOf, normalised, scaled, unit } from "../../linalg/arrays.ts";
import { type HalfSpace, nearestPoint } from "../../linalg/least_distance.ts";
import { Span } from "../../linalg/span.ts";
import type { LinearRow } from "../../model/black_box/sampled_model.ts";
import { clamped, type Limits } from "../../model/ranges.ts";
import { ROUNDING } from "../../model/row_tolerances.ts";

/** The share of a row's terms to which rounding can add up over many steps. */
const DRIFT = 1e-11;

/** One end of a row, seen from a point: steps s in the scaled variables need normal · s ≤ room. */
export interface Face extends HalfSpace {
  /** The row's index. Bounds come after the linear rows. */
  readonly row: number;
  readonly isUpper: boolean;
}

interface ScaledRow extends LinearRow {
  /** The outward normals at the upper and the lower end, and the length of a∘scales. */
  readonly normals: readonly [Float64Array, Float64Array];
  readonly length: number;
}

export class Polyhedron {
  /** Whether bounds are all there is. */
  readonly isBox: boolean;
  /** An orthonormal basis of the scaled directions that keep every equality. */
  readonly tangents: Float64Array[];
  readonly #rows: ScaledRow[];

  constructor(
    private readonly linear: readonly LinearRow[],
    readonly bounds: Limits,
    readonly scales: Float64Array,
  ) {
    const n = scales.length;
    const { lower, upper } = bounds;
    const ofBounds = [...scales.keys()].filter((i) => lower[i] > -Infinity || upper[i] < Infinity)
      .map((i) => ({ a: unit(n, i), lower: lower[i], upper: upper[i] }));
    this.isBox = linear.length === 0;
    this.#rows = [...linear, ...ofBounds].filter(({ a }) => lengthOf(a) > 0).map((row) => {
      const stretched = row.a.map((value, i) => value * scales[i]);
      const outward = normalised(stretched);
      return { ...row, normals: [outward, scaled(-1, outward)], length: lengthOf(stretched) };
    });
    const equalities = this.#rows.filter((row) => row.lower === row.upper);
    this.tangents = new Span(n, equalities.map((row) => row.normals[0])).complement();
  }

  rescaled(scales: Float64Array): Polyhedron {
    return new Polyhedron(this.linear, this.bounds, scales);
  }

  /** Whether the bounds keep variable i away from 0. */
  excludesZero(i: number): boolean {
    return this.bounds.lower[i] > 0 || this.bounds.upper[i] < 0;
  }

  /** Whether variable i is 0 at x, or no more than the drift of a linear row that holds it there. */
  isLostInRounding(x: Float64Array, i: number): boolean {
    return x[i] === 0 || this.linear.some(({ a, lower, upper }) => {
      const drift = DRIFT * this.#termsOf(a.with(i, 0), x);
      const value = inner(a, x);
      return a[i] !== 0 &&
        Math.max(Math.abs(a[i] * x[i]), Math.min(value - lower, upper - value)) <= drift;
    });
  }

  /** Every finite end of every row, as seen from x. */
  facesAt(x: Float64Array): Face[] {
    const faces: Face[] = [];
    this.#rows.forEach(({ a, lower, upper, normals, length }, row) => {
      const value = inner(a, x);
      const rounding = ROUNDING * this.#termsOf(a, x) / length;
      [upper - value, value - lower].forEach((gap, end) => {
        if (gap < Infinity) {
          faces.push({
            row,
            isUpper: end === 0,
            normal: normals[end],
            room: gap / length,
            rounding,
          });
        }
      });
    });
    return faces;
  }

  /** The step from x to y, in the scaled variables. */
  between(x: Float64Array, y: Float64Array): Float64Array {
    return y.map((value, i) => (value - x[i]) / this.scales[i]);
  }

  /** x moved by a scaled step, if that is feasible. What rounding alone violates is put right. */
  step(x: Float64Array, step: Float64Array): Float64Array | undefined {
    const { lower, upper } = this.bounds;
    const y = x.slice();
    for (let i = 0; i < y.length; i++) {
      const to = x[i] + step[i] * this.scales[i];
      const rounding = ROUNDING * (Math.abs(x[i]) + this.scales[i]);
      y[i] = to - lower[i] <= rounding ? lower[i] : upper[i] - to <= rounding ? upper[i] : to;
      if (!(Math.abs(y[i] - to) <= rounding * DRIFT / ROUNDING)) return undefined;
    }
    if (this.#holds(y, ROUNDING)) return y;
    if (!this.#holds(y, DRIFT)) return undefined;
    const { point, isEmpty } = this.project(y);
    return isEmpty ? undefined : point;
  }

  /** The nearest feasible point in the scaled norm. Later passes remove the rounding of the first. */
  project(x: Float64Array): { point: Float64Array; isEmpty: boolean } {
    const { lower, upper } = this.bounds;
    const origin = new Float64Array(x.length);
    for (let pass = 0; pass < 4; pass++) {
      const nearest = this.isBox ? undefined : nearestPoint(origin, this.facesAt(x));
      x = x.map((value, i) =>
        Math.min(upper[i], Math.max(lower[i], value + (nearest?.point[i] ?? 0) * this.scales[i]))
      );
      if (nearest?.isEmpty || this.#holds(x, ROUNDING)) break;
    }
    return { point: x, isEmpty: !this.#holds(x, DRIFT) };
  }

  /** The feasible point nearest to x once that is moved a `margin` off the bounds it is on. */
  offBounds(x: Float64Array, margin: number): Float64Array {
    const { bounds, scales } = this;
    const inside = clamped(bounds, x).map((at, i) =>
      at + margin * scales[i] * (Number(at === bounds.lower[i]) - Number(at === bounds.upper[i]))
    );
    return this.project(inside).point;
  }

  #holds(x: Float64Array, share: number): boolean {
    return this.linear.every(({ a, lower, upper }) => {
      const value = inner(a, x);
      const excess = Math.max(lower - value, value - upper);
      return excess <= 0 || excess <= share * this.#termsOf(a, x);
    });
  }

  /** The size of what is summed in a · x, which sets its rounding. */
  #termsOf(a: Float64Array, x: Float64Array): number {
    let terms = 0;
    for (let i = 0; i < a.length; i++) {
      terms += Math.abs(a[i]) * Math.max(Math.abs(x[i]), this.scales[i]);
    }
    return terms;
  }
}

/** The longest multiple of a direction that crosses no face, and the face that stops it. */
export function reachAlong<F extends HalfSpace>(
  faces: readonly F[],
  direction: Float64Array,
): { reach: number; face?: F } {
  const parallel = 1e-12 * lengthOf(direction);
  let reach = Infinity;
  let face: F | undefined;
  for (const candidate of faces) {
    const speed = inner(candidate.normal, direction);
    if (speed > parallel && candidate.room < reach * speed) {
      reach = Math.max(0, candidate.room) / speed;
      face = candidate;
    }
  }
  return { reach, face };
}
