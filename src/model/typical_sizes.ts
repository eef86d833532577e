/**
 * Finds the sizes that the start does not tell. A start of 0 tells none. Nor does one that f and
 * the rows barely feel, such as 1e-17 beside an answer of 3. For those, the size is how far the
 * variable must move to matter as much as the others do.
 */
import type { Point } from "./point.ts";
import type { SmoothModel } from "./smooth_model.ts";

/** That distance is a rough guide, so the user's unit stands unless it is off by this factor. */
const TRUSTED = 100;
/** The sizes change the curvature that is measured. Each round halves the error in their logarithm. */
const ROUNDS = 10;
/** A size that a round changes by less than this factor has settled. */
const SETTLED = 3;

export function learnTypicalSizes(model: SmoothModel, start: Point): void {
  const { sensitivities, sizes: { typical }, bounds } = model;
  const x = start.x.data.slice();
  if (x.every((value) => Math.abs(value) >= 1)) return;
  sensitivities.moveTo(start);
  sensitivities.measureFor((i) => Math.abs(x[i]));
  const change = changeOfObjective(model);
  const byRows = distancesByRows(model);
  const hasZeros = x.includes(0);

  for (let round = 0; round < ROUNDS; round++) {
    if (round > 0 || hasZeros) sensitivities.measureFor((i) => typical[i]);
    const scale = change + attainableFall(model);
    let hasChanged = false;
    for (let i = 0; i < x.length; i++) {
      const distances = [distanceByObjective(model, i, scale), byRows[i]].filter(isTelling);
      const range = bounds.upper[i] - bounds.lower[i];
      const size = x[i] === 0 ? sizeAtZero(distances, range) : sizeAtStart(distances, x[i]);
      hasChanged ||= size > SETTLED * typical[i] || size < typical[i] / SETTLED;
      typical[i] = size;
    }
    if (!hasChanged) return;
  }
}

const isTelling = (distance: number) => distance > 0 && distance < Infinity;

/** The size leaves 1 only as far as all the evidence agrees, and without a jump. */
function sizeAtZero(distances: readonly number[], range: number): number {
  const most = Math.min(Math.max(...distances, 0) || Infinity, range || Infinity);
  if (most < 1 / TRUSTED) return Math.max(most, (most * TRUSTED) ** 2);
  const least = Math.min(...distances, most);
  return least > TRUSTED && distances.length ? Math.min(least, (least / TRUSTED) ** 2) : 1;
}

/** A variable on a plateau seems to need a huge move, so a start is never raised beyond 1. */
function sizeAtStart(distances: readonly number[], start: number): number {
  return Math.max(Math.abs(start), Math.min(1, Math.max(...distances, 0)));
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
function attainableFall({ n, sensitivities: { plain, bends, steps } }: SmoothModel): number {
  let logarithms = 0;
  let count = 0;
  for (let i = 0; i < n; i++) {
    const gain = plain.gradient.data[i] ** 2 * steps.data[i] / bends.data[i];
    if (!isTelling(gain)) continue;
    logarithms += Math.log(gain);
    count++;
  }
  return count && count * Math.exp(logarithms / count);
}

/** The t at which |g| t + h t² reaches `scale`, for the slope and the curvature in variable i. */
function distanceByObjective({ sensitivities }: SmoothModel, i: number, scale: number): number {
  const slope = Math.abs(sensitivities.plain.gradient.data[i]);
  const curvature = sensitivities.bends.data[i] / sensitivities.steps.data[i];
  return 2 * scale / (slope + Math.sqrt(slope * slope + 4 * curvature * scale));
}

/** How far each variable moves before some row has changed by its terms and its distance from a limit. */
function distancesByRows(model: SmoothModel): Float64Array {
  const { sensitivities, limits: { lower, upper } } = model;
  const weights = model.vector(model.m);
  const norms = model.vector();
  sensitivities.plain.constraints.data.forEach((c, j) => {
    const gap = Math.min(Math.abs(c - lower[j]), Math.abs(c - upper[j]));
    const scale = sensitivities.rows.data[j] + gap;
    weights.data[j] = isTelling(scale) ? 1 / scale : 0;
  });
  sensitivities.columnNorms(weights, norms);
  return norms.data.map((norm) => 1 / norm);
}
