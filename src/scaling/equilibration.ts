/** Scales a programme's matrix [H Jᵀ; J 0] so that its entries are as near to 1 as they can be. */
import type { SymmetricPattern, SymmetricValues } from "../linalg/ldl/pattern.ts";

/** The passes of each kind. To a geometric mean, no entry is less than a `speck` of the largest beside it. */
const PASSES = { geometric: 4, largest: 6, speck: 1e-6 };

/** The size that the median limit is given. The costs are about 1. */
const TYPICAL_LIMIT = 32;

export function powerOfTwo(size: number): number {
  return size > 0 && size < Infinity ? 2 ** Math.round(Math.log2(size)) : 1;
}

export interface Equilibration {
  /** What each row and column of the matrix is multiplied by. */
  readonly factors: Float64Array;
  /** What f is divided by. */
  readonly objective: number;
}

/**
 * Geometric means undo the units of the rows and columns of J, and Ruiz's (2001) passes then bring
 * the largest entry of each to 1. The entries of J come from `first` on. `slopes` is ∇f. Every
 * factor is a power of two, so that scaling rounds nothing. `rooms` has the distances from the origin
 * to the lower and the upper limits, which settle the one factor that the matrix leaves open.
 */
export function equilibrate(
  pattern: SymmetricPattern,
  { diagonal, entries }: SymmetricValues,
  first: number,
  slopes: Float64Array,
  rooms: readonly Float64Array[],
): Equilibration {
  const factors = new Float64Array(pattern.order).fill(1);
  const largest = new Float64Array(pattern.order);
  const least = new Float64Array(pattern.order);
  for (let pass = 0; pass < PASSES.geometric; pass++) {
    findExtremes(pattern, entries, first, factors, 1, largest.fill(0), least.fill(Infinity));
    divideByMeans(factors, largest, least);
  }

  const objective = objectiveScale(slopes, diagonal, factors);
  for (let pass = 0; pass < PASSES.largest; pass++) {
    scaleDiagonal(largest.fill(0), diagonal, factors, objective);
    findExtremes(pattern, entries, 0, factors, objective, largest, least, first);
    divideByMeans(factors, largest, largest);
  }
  const n = slopes.length;
  const size = powerOfTwo(medianRoom(rooms, factors, n) / TYPICAL_LIMIT);
  return {
    factors: factors.map((factor, i) => powerOfTwo(i < n ? factor * size : factor / size)),
    objective: objective * (isCurved(diagonal) ? size * size : size),
  };
}

/** Takes half of the way, by logarithms, to where the geometric mean of each row's extremes is 1. */
function divideByMeans(factors: Float64Array, largest: Float64Array, least: Float64Array): void {
  for (let i = 0; i < factors.length; i++) {
    if (largest[i] === 0) continue;
    factors[i] /= Math.sqrt(Math.sqrt(largest[i] * Math.max(least[i], largest[i] * PASSES.speck)));
  }
}

function scaleDiagonal(
  out: Float64Array,
  diagonal: Float64Array,
  factors: Float64Array,
  by: number,
) {
  for (let i = 0; i < diagonal.length; i++) out[i] = Math.abs(diagonal[i]) * factors[i] ** 2 / by;
}

const isCurved = (diagonal: Float64Array) => diagonal.some((curvature) => curvature !== 0);

/** The median of the scaled distances that are neither zero nor infinite. */
function medianRoom(rooms: readonly Float64Array[], factors: Float64Array, n: number): number {
  const sizes = new Float64Array(rooms.length * factors.length);
  let count = 0;
  for (const room of rooms) {
    for (let i = 0; i < room.length; i++) {
      sizes[count] = Math.abs(i < n ? room[i] / factors[i] : room[i] * factors[i]);
      if (sizes[count] > 0 && sizes[count] < Infinity) count++;
    }
  }
  return sizes.subarray(0, count).sort()[(count - 1) >> 1];
}

/** Widens the extremes of each row by the scaled entries from `from` on. Those of H end at `first`. */
function findExtremes(
  { rows, columns }: SymmetricPattern,
  entries: Float64Array,
  from: number,
  factors: Float64Array,
  objective: number,
  largest: Float64Array,
  least: Float64Array,
  first = 0,
): void {
  for (let k = from; k < entries.length; k++) {
    const i = rows[k];
    const j = columns[k];
    const size = Math.abs(entries[k]) * factors[i] * factors[j] / (k < first ? objective : 1);
    if (size > largest[i]) largest[i] = size;
    if (size > largest[j]) largest[j] = size;
    if (size < least[i] && size > 0) least[i] = size;
    if (size < least[j] && size > 0) least[j] = size;
  }
}

/** The geometric mean of the scaled curvatures, or of the scaled slopes if there are none. */
function objectiveScale(
  slopes: Float64Array,
  diagonal: Float64Array,
  factors: Float64Array,
): number {
  const hasCurvature = isCurved(diagonal);
  let logarithms = 0;
  let count = 0;
  for (let i = 0; i < slopes.length; i++) {
    const size = Math.abs(hasCurvature ? diagonal[i] * factors[i] : slopes[i]) * factors[i];
    if (size === 0) continue;
    logarithms += Math.log(size);
    count++;
  }
  return powerOfTwo(Math.exp(logarithms / count));
}
