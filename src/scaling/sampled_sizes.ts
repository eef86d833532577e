/** The sizes of a black box's variables, which are the units of its steps. Values alone measure them. */
import type { LinearRow } from "../model/black_box/sampled_model.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { Limits } from "../model/ranges.ts";

/** A size is known only to within this factor. */
const FACTOR = 10;
/** A size is replaced by a smaller one only if that is below this share of it. */
const SMALL = 1e-2;
/** A share that is lost beside the whole: about the square root of the rounding. */
export const NEGLIGIBLE = 1e-8;

/**
 * f and the rows at a point. They are not finite where the black box fails, and absent if the step
 * to the point is lost in the rounding of a linear row.
 */
type Values = readonly number[] | undefined;

/** The values at the allowed points nearest to these, whose calls may overlap. */
export type Probe = (points: readonly Float64Array[]) => Waiting<Values[]>;

export class SampledSizes {
  /** The size of each variable. A change makes a new array. */
  values: Float64Array;
  /** The sizes that were measured at the start. */
  first: Float64Array;
  /** A variable's size grows with its distance from here. It is 0, or a start that is far from 0. */
  readonly #origin: Float64Array;

  /** The first guess is |x0|. A start of 0 gets 1, or less if all its limits are smaller. */
  constructor(x0: Float64Array, private readonly bounds: Limits, rows: readonly LinearRow[] = []) {
    const extentOf = (i: number) =>
      [
        bounds.lower[i],
        bounds.upper[i],
        ...rows.flatMap((r) => [r.lower / r.a[i], r.upper / r.a[i]]),
      ]
        .reduce((most, end) => Number.isFinite(end) ? Math.max(most, Math.abs(end)) : most, 0);
    this.values = this.#capped(x0.map((at, i) => Math.abs(at) || Math.min(1, extentOf(i) || 1)));
    this.first = this.values;
    this.#origin = new Float64Array(x0.length);
  }

  /** No size is below its first here, since a variable that has shrunk may only have stuck near 0. */
  get wide(): Float64Array {
    return this.values.map((size, i) => Math.max(size, this.first[i]));
  }

  /** Corrects the first guess at x, the point from which the search starts. */
  *measure(x: Float64Array, probe: Probe, concurrency: number): Waiting {
    const [centre = [NaN]] = yield* probe([x]);
    const sizes = this.#capped(
      this.values.map((guess, i) => Math.abs(x[i]) > NEGLIGIBLE * guess ? Math.abs(x[i]) : guess),
    );
    // A tiny start that no function notices is a zero with rounding in it.
    for (const i of x.keys()) {
      if (x[i] === 0 || sizes[i] >= NEGLIGIBLE) continue;
      const sides = yield* probe([x.with(i, 2 * x[i]), x.with(i, x[i] / 2)]);
      if (!sides.some((side) => side && differs(side, centre, NEGLIGIBLE))) {
        sizes[i] = Math.max(1, sizes[i]);
      }
    }

    // |x| overstates the size of a variable far from its origin. Shorten its step until nothing
    // bends. That never happens where a function is 0 and stationary, or on the edge of its domain.
    const first = this.#capped(sizes).map((size) => size * SMALL / FACTOR);
    // Where a step in each variable fits into one batch, a joint step would save no time.
    const isPlain = !centre.every(Number.isFinite) ||
      concurrency < 2 * x.length && !(yield* bendsJointly(probe, x, centre, first));
    let open = isPlain ? [] : [...x.keys()];
    for (let share = 1; open.length > 0 && share >= Number.EPSILON; share /= FACTOR) {
      const sides = yield* probe(
        open.flatMap((i) => [share, -share].map((t) => x.with(i, x[i] + t * first[i]))),
      );
      open = open.filter((i, k) => {
        const step = share * first[i];
        if (bends(sides[2 * k], centre, sides[2 * k + 1])) {
          return step >= NEGLIGIBLE * Math.abs(x[i]);
        }
        if (share < 1) [sizes[i], this.#origin[i]] = [FACTOR * step, x[i]];
        return false;
      });
    }
    this.first = this.values = this.#capped(sizes);
  }

  /** Follows variables that have outgrown their sizes, and tells whether any has. */
  grow(x: Float64Array): boolean {
    const grown = this.#capped(
      this.values.map((size, i) => Math.max(size, Math.abs(x[i] - this.#origin[i]))),
    );
    if (!grown.some((size, i) => size > FACTOR * this.values[i])) return false;
    this.values = grown;
    return true;
  }

  /** The variables that are far below their sizes at x. */
  smallAt(x: Float64Array): number[] {
    return [...x.keys()].filter((i) => Math.abs(x[i]) < SMALL * this.values[i]);
  }

  /** Gives these variables their values at x as sizes. It returns the least factor of change. */
  shrink(x: Float64Array, variables: readonly number[]): number {
    const before = this.values;
    this.values = before.map((size, i) => variables.includes(i) ? Math.abs(x[i]) : size);
    for (const i of variables) this.#origin[i] = 0;
    return this.values.reduce((least, size, i) => Math.min(least, size / before[i]), 1);
  }

  /** Undoes the shrinking, for a search that starts again. */
  widen(): void {
    this.values = this.wide;
  }

  /** x with 0 for each variable that is negligible beside its size, where its bounds allow. */
  zeroed(x: Float64Array): Float64Array {
    const { lower, upper } = this.bounds;
    return x.map((at, i) =>
      Math.abs(at) <= NEGLIGIBLE * this.values[i] && lower[i] <= 0 && upper[i] >= 0 ? 0 : at
    );
  }

  /** No size exceeds the range of its variable. */
  #capped(sizes: Float64Array): Float64Array {
    const { lower, upper } = this.bounds;
    return sizes.map((size, i) => Math.min(size, upper[i] - lower[i] || Infinity));
  }
}

function differs(values: readonly number[], centre: readonly number[], share: number): boolean {
  return values.some((value, k) => !(Math.abs(value - centre[k]) <= share * Math.abs(centre[k])));
}

/** Whether some function's second difference is large beside its value and its first difference. */
function bends(ahead: Values, centre: readonly number[], back: Values): boolean {
  return !ahead || !back || centre.some((value, k) => {
    const bend = Math.abs(ahead[k] - 2 * value + back[k]);
    return !(bend < Infinity) || FACTOR * bend > Math.abs(value) + Math.abs(ahead[k] - back[k]);
  });
}

/** The same over one step in all variables, in unequal shares so that they do not cancel. */
function* bendsJointly(
  probe: Probe,
  x: Float64Array,
  centre: readonly number[],
  steps: Float64Array,
): Waiting<boolean> {
  const side = (sign: number) => x.map((at, i) => at + sign * steps[i] * (1 + Math.sin(i) / 2));
  const [ahead] = yield* probe([side(1)]);
  if (ahead && differs(ahead, centre, 0) && !differs(ahead, centre, SMALL)) return false;
  const [back] = yield* probe([side(-1)]);
  return bends(ahead, centre, back);
}
