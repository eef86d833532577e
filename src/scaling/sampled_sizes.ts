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
 * f and the rows at the allowed point nearest to x. They are not finite where the black box fails,
 * and absent if the step to x is lost in the rounding of a linear row.
 */
export type Probe = (x: Float64Array) => Waiting<readonly number[] | undefined>;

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
  *measure(x: Float64Array, probe: Probe): Waiting {
    const centre = (yield* probe(x)) ?? [NaN];
    const sizes = this.#capped(
      this.values.map((guess, i) => Math.abs(x[i]) > NEGLIGIBLE * guess ? Math.abs(x[i]) : guess),
    );
    // A tiny start that no function notices is a zero with rounding in it.
    for (const i of x.keys()) {
      if (x[i] === 0 || sizes[i] >= NEGLIGIBLE) continue;
      const isNoticed = (values?: readonly number[]) =>
        values && differs(values, centre, NEGLIGIBLE);
      if (isNoticed(yield* probe(x.with(i, 2 * x[i])))) continue;
      if (!isNoticed(yield* probe(x.with(i, x[i] / 2)))) sizes[i] = Math.max(1, sizes[i]);
    }

    // |x| overstates the size of a variable far from its origin. One step in all variables, of
    // unequal shares so that they do not cancel, shows whether there is such a variable.
    const steps = this.#capped(sizes).map((size) => size * SMALL / FACTOR);
    const together = steps.map((step, i) => step * (1 + Math.sin(i) / 2));
    if (centre.every(Number.isFinite) && (yield* bends(probe, x, centre, together))) {
      for (const i of x.keys()) {
        const step = yield* straightStep(probe, x, centre, i, steps[i]);
        if (step === undefined || step === steps[i]) continue;
        sizes[i] = FACTOR * step;
        this.#origin[i] = x[i];
      }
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

/** Whether a function's second difference over ± step is large beside its value and its first. */
function* bends(
  probe: Probe,
  x: Float64Array,
  centre: readonly number[],
  step: Float64Array,
): Waiting<boolean> {
  const ahead = yield* probe(x.map((at, i) => at + step[i]));
  if (ahead && differs(ahead, centre, 0) && !differs(ahead, centre, SMALL)) return false;
  const back = yield* probe(x.map((at, i) => at - step[i]));
  return !ahead || !back || centre.some((value, k) => {
    const bend = Math.abs(ahead[k] - 2 * value + back[k]);
    return !(bend < Infinity) || FACTOR * bend > Math.abs(value) + Math.abs(ahead[k] - back[k]);
  });
}

/**
 * The longest step in variable i, from `first` down, over which no function bends. There is none
 * where a function is 0 and stationary, or where x is on the edge of its domain.
 */
function* straightStep(
  probe: Probe,
  x: Float64Array,
  centre: readonly number[],
  i: number,
  first: number,
): Waiting<number | undefined> {
  const shortest = Math.max(NEGLIGIBLE * Math.abs(x[i]) / FACTOR, Number.EPSILON * first);
  for (let step = first; step >= shortest; step /= FACTOR) {
    if (!(yield* bends(probe, x, centre, x.map((_, k) => k === i ? step : 0)))) return step;
  }
}
