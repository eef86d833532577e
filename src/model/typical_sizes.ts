/**
 * Finds the sizes that the start does not tell. A start of 0 tells none. Nor does one that f and
 * the rows barely feel, such as 1e-17 beside an answer of 3. For those, the size is how far the
 * variable must move to matter as much as the others do.
 */
import { largestMagnitude } from "../linalg/loops.ts";
import { forEachIndex, isRestDue, type Pausing } from "../pausing.ts";
import type { Point } from "./point.ts";
import type { SmoothModel } from "./smooth_model.ts";

/** That distance is a rough guide, so the user's unit stands unless it is off by this factor. */
export const TRUSTED = 100;
/** In many variables, the sizes change the curvature that is measured. Each round halves the error in their logarithm. */
const ROUNDS = 10;
/** A size that a round changes by less than this factor has settled. */
const SETTLED = 3;

/** A tensor with this many elements is taken to hold one kind of quantity. */
export const FIELD = 32;
/** Its median size is taken from this many of them, and the probes may miss a size by this factor. */
const SAMPLE = 101;
const NOISE = 10;

export function* learnTypicalSizes(model: SmoothModel, start: Point): Pausing {
  const { sensitivities, sizes: { typical }, bounds } = model;
  const x = start.x.data.slice();
  if (x.every((value) => Math.abs(value) >= 1)) return;
  sensitivities.moveTo(start);
  sensitivities.measureFor(x);
  if (isRestDue()) yield;
  const change = changeOfObjective(model);
  // What the variables of known size do to a slope counts as part of it.
  const slopes = slopesWithBends(model, x);
  if (isRestDue()) yield;
  const byRows = distancesByRows(model, "all");
  const byViolations = distancesByRows(model, "violated");
  let scale = change;
  const hasZeros = x.includes(0);

  for (let round = 0; round < ROUNDS; round++) {
    if (isRestDue()) yield;
    if (round > 0 || hasZeros) sensitivities.measureFor(typical);
    scale = change + attainableFall(model);
    let hasChanged = false;
    yield* forEachIndex(x.length, (i) => {
      if (Math.abs(x[i]) >= 1) return;
      const byObjective = distanceAlong(slopes[i], sensitivities.curvatures.data[i], scale);
      const most = Math.max(orZero(byObjective), orZero(byRows[i]), orZero(byViolations[i]));
      const needed = Math.min(orInfinity(byObjective), orInfinity(byViolations[i]));
      const least = needed < Infinity ? Math.min(needed, orInfinity(byRows[i])) : 0;
      const range = bounds.upper[i] - bounds.lower[i];
      const size = x[i] === 0 ? sizeAtZero(least, most, range) : sizeAtStart(most, x[i]);
      hasChanged ||= size > SETTLED * typical[i] || size < typical[i] / SETTLED;
      typical[i] = size;
    });
    if (!hasChanged) break;
  }
  dropImplausibleSizes(model, x, scale);
  evenOut(model, x);
}

/**
 * In a large tensor the sizes come from probes, whose noise would spoil the conditioning of every
 * later solve. So those that are near their median all take it.
 */
function evenOut({ blocks, sizes: { typical } }: SmoothModel, x: Float64Array): void {
  blocks.forEach(({ offset }, k) => {
    const end = blocks[k + 1]?.offset ?? x.length;
    if (end - offset < FIELD) return;
    const step = Math.ceil((end - offset) / SAMPLE);
    const sample: number[] = [];
    for (let i = offset; i < end; i += step) if (x[i] === 0) sample.push(typical[i]);
    const median = sample.sort((a, b) => a - b)[sample.length >> 1];
    for (let i = offset; i < end; i++) {
      const isNear = typical[i] < NOISE * median && median < NOISE * typical[i];
      if (x[i] === 0 && isNear) typical[i] = median;
    }
  });
}

function slopesWithBends(
  { sensitivities: { plain, bends } }: SmoothModel,
  x: Float64Array,
): Float64Array {
  const slopes = plain.gradient.data.slice();
  for (let i = 0; i < x.length; i++) {
    slopes[i] = Math.abs(slopes[i]) + (x[i] === 0 ? bends.data[i] : 0);
  }
  return slopes;
}

/** A slope that is only rounding suggests a huge size. The slopes at that distance expose it. */
function dropImplausibleSizes(model: SmoothModel, x: Float64Array, scale: number): void {
  const { typical } = model.sizes;
  const isRaised = (i: number) => x[i] === 0 && typical[i] > 1;
  if (largestMagnitude(typical) <= 1 || !x.some((_, i) => isRaised(i)) || scale === 0) return;
  const moved = model.createPoint();
  moved.x.data.set(
    x.map((value, i) => isRaised(i) ? model.bounds.upper[i] > 0 ? typical[i] : -typical[i] : value),
  );
  model.region.step(moved.x, moved.x, 0, moved.x);
  model.differentiate(moved, model.createWeights());
  moved.gradient.data.forEach((slope, i) => {
    if (isRaised(i) && !(Math.abs(slope) * typical[i] <= TRUSTED ** 2 * scale)) typical[i] = 1;
  });
}

const isTelling = (distance: number) => distance > 0 && distance < Infinity;
const orZero = (distance: number) => isTelling(distance) ? distance : 0;
const orInfinity = (distance: number) => isTelling(distance) ? distance : Infinity;

/** The size leaves 1 only as far as all the evidence agrees, and without a jump. It rises only for a variable that f or a violated row needs to move. */
function sizeAtZero(least: number, most: number, range: number): number {
  const high = Math.min(most || Infinity, range || Infinity);
  if (high < 1 / TRUSTED) return Math.max(high, (high * TRUSTED) ** 2);
  const low = Math.min(least, high);
  return low > TRUSTED ? Math.min(low, (low / TRUSTED) ** 2) : 1;
}

/** A variable on a plateau seems to need a huge move, so a start is never raised beyond 1. */
function sizeAtStart(most: number, start: number): number {
  return Math.max(Math.abs(start), Math.min(1, most));
}

/** How much f changes when the variables change by the sizes just measured. */
function changeOfObjective({ n, sensitivities: { plain, bends, steps } }: SmoothModel): number {
  let sum = 0;
  for (let i = 0; i < n; i++) {
    sum += (Math.abs(plain.gradient.data[i]) + bends.data[i]) * steps.data[i];
  }
  return sum;
}

/** What Newton steps in single variables would gain. A geometric mean discounts the nearly linear. */
function attainableFall({ n, sensitivities: { plain, curvatures } }: SmoothModel): number {
  let logarithms = 0;
  let count = 0;
  for (let i = 0; i < n; i++) {
    const gain = plain.gradient.data[i] ** 2 / curvatures.data[i];
    if (!isTelling(gain)) continue;
    logarithms += Math.log(gain);
    count++;
  }
  return count && count * Math.exp(logarithms / count);
}

/** The t at which |g| t + h t² reaches `scale`, for a slope g and a curvature h. */
function distanceAlong(slope: number, curvature: number, scale: number): number {
  return 2 * scale / (slope + Math.sqrt(slope * slope + 4 * curvature * scale));
}

/** How far each variable moves before some row has changed by its terms, or some violated row holds. */
function distancesByRows(model: SmoothModel, rows: "all" | "violated"): Float64Array {
  const { sensitivities, limits: { lower, upper } } = model;
  if (model.m === 0) return new Float64Array(model.n);
  const weights = model.vector(model.m);
  const norms = model.vector();
  sensitivities.plain.constraints.data.forEach((c, j) => {
    const gap = Math.min(Math.abs(c - lower[j]), Math.abs(c - upper[j]));
    const scale = rows === "all" ? sensitivities.rows.data[j] + gap : gap;
    const counts = rows === "all" || c < lower[j] || c > upper[j];
    weights.data[j] = counts && isTelling(scale) ? 1 / scale : 0;
  });
  sensitivities.columnNorms(weights, norms);
  return norms.data.map((norm) => 1 / norm);
}
