/** Starting points that cover the bounds evenly, or the surroundings of x0 where there are none. */
import { randomNumbers } from "../linalg/random.ts";
import type { Limits } from "../model/ranges.ts";

/** With no bounds, the starts reach from 1 to this many times each variable's size. */
const REACH = 10;
/** Bounds that are this many sizes apart say little, so only every other start goes by them. */
const LOOSE = 100;

/** The largest stride below `count`, from `first` down, that visits every stratum. */
function coprime(first: number, count: number): number {
  const divisor = (a: number, b: number): number => b ? divisor(b, a % b) : a;
  while (divisor(first, count) !== 1) first--;
  return first;
}

/** A Latin hypercube: each variable's range has `count` strata, and each start takes another of them. */
export function* spreadStarts(
  x0: Float64Array,
  { lower, upper }: Limits,
  count: number,
  seed: number,
): Generator<Float64Array> {
  const random = randomNumbers(seed);
  // A stride and an offset for each variable order its strata, in no more memory than x takes.
  const strides = x0.map(() => coprime(1 + Math.floor(random() * count), count));
  const offsets = x0.map(() => Math.floor(random() * count));
  for (let k = 0; k < count; k++) {
    const reach = REACH ** random();
    yield x0.map((given, i) => {
      const share = ((k * strides[i] + offsets[i]) % count + random()) / count;
      const centre = Math.max(lower[i], Math.min(upper[i], given));
      const size = Math.abs(centre) || 1;
      const range = upper[i] - lower[i];
      const isSpanned = range <= LOOSE * size || k % 2 === 1 && range <= LOOSE ** 3 * size;
      const low = isSpanned ? lower[i] : Math.max(lower[i], centre - reach * size);
      const high = isSpanned ? upper[i] : Math.min(upper[i], centre + reach * size);
      return Math.min(high, low + share * (high - low));
    });
  }
}
