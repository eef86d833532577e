/**
 * The size of each variable at the start. The start's magnitude is the best guess (Dennis and
 * Schnabel, 1983), but it says nothing for a start of 0, and misleads where the origin is far from
 * the data. So it is checked against sizes that do not depend on the origin: those that equilibrate
 * the columns of the derivatives (Ruiz, 2001), times the distance over which the functions change.
 */
import type { Vector } from "../linalg/heap.ts";
import { combine, fillIrregular, multiply } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import { excess } from "../model/ranges.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import type { Changes } from "./changes.ts";

/** The other sizes are a rough guide, so a guess stands unless it is off by this factor. */
const TRUSTED = 100;
/** The most passes of equilibration. */
const PASSES = 10;

export function* firstSizes(
  model: SmoothModel,
  changes: Changes,
  start: Point,
): Pausing<Float64Array> {
  const x = start.x.data.slice();
  const sizes = x.map((value) => Math.abs(value) || 1);
  const weights = model.vector(model.m);
  changes.moveTo(start);
  changes.steps.data.set(sizes);
  yield* equilibrate(model, changes, weights);
  const { least, most } = commonFactor(model, changes, weights);
  const balanced = changes.steps.data;
  const needed = x.includes(0) ? distancesToRows(model, changes, weights) : undefined;
  const middle = most < Infinity ? most : Math.max(least, 1);
  for (let i = 0; i < x.length; i++) {
    const range = model.bounds.upper[i] - model.bounds.lower[i];
    const longest = Math.min(most * balanced[i], range);
    const shortest = Math.min(least * balanced[i], needed?.[i] ?? 0, range);
    if (x[i] === 0 && shortest > TRUSTED) sizes[i] = shortest / Math.sqrt(TRUSTED);
    // A start that the functions barely feel, such as 1e-17 beside an answer of 3, is a guess at zero.
    sizes[i] = Math.max(sizes[i], Math.min(1, middle * balanced[i], range));
    // A distance in the last few digits of a variable's value tells nothing.
    const isTooLarge = sizes[i] > TRUSTED * longest && longest > CANCELLED.exact * Math.abs(x[i]);
    if (isTooLarge) sizes[i] = longest * Math.sqrt(TRUSTED);
  }
  return sizes;
}

/**
 * Raises each of the steps until its variable matters to some function as much as any other does.
 * It leaves in `weights` what scales each row to a change of 1.
 */
function* equilibrate(model: SmoothModel, changes: Changes, weights: Vector): Pausing {
  const { steps, plain: { gradient }, bends, curvatures, rows } = changes;
  const columns = model.vector();
  for (let pass = 1;; pass++) {
    if (isRestDue()) yield;
    changes.measure();
    for (let j = 0; j < model.m; j++) weights.data[j] = rows.data[j] > 0 ? 1 / rows.data[j] : 0;
    if (pass === PASSES) return;
    changes.columnNorms(weights, columns);
    const change = largestChange(changes);
    let isBalanced = true;
    for (let i = 0; i < model.n; i++) {
      const byObjective = distanceAlong(
        Math.abs(gradient.data[i]) + bends.data[i],
        curvatures.data[i],
        change,
      );
      const reach = Math.min(byObjective, 1 / columns.data[i]);
      if (!(reach > TRUSTED * steps.data[i] && reach < Infinity)) continue;
      steps.data[i] = reach;
      isBalanced = false;
    }
    if (isBalanced) return;
  }
}

/** How far each variable must move before some violated row holds. It overwrites `weights`. */
function distancesToRows(model: SmoothModel, changes: Changes, weights: Vector): Float64Array {
  const columns = model.vector();
  changes.plain.constraints.data.forEach((c, j) => {
    const violation = Math.abs(excess(model.limits, j, c));
    weights.data[j] = violation && 1 / violation;
  });
  changes.columnNorms(weights, columns);
  return columns.data.map((norm) => 1 / norm);
}

/** The most that f changes when one variable takes its step. */
function largestChange({ steps, plain: { gradient }, curvatures }: Changes): number {
  let most = 0;
  for (let i = 0; i < steps.length; i++) {
    const step = steps.data[i];
    most = Math.max(most, (Math.abs(gradient.data[i]) + curvatures.data[i] * step) * step);
  }
  return most;
}

/** The t at which |g| t + h t² reaches `change`. It is Infinity if nothing does. */
function distanceAlong(slope: number, curvature: number, change: number): number {
  const root = Math.sqrt(slope * slope + 4 * curvature * change);
  return 2 * change / (Math.abs(slope) + root) || Infinity;
}

/** How many of the balanced steps x must move at `least`, and how many it has reason to at `most`. */
function commonFactor(model: SmoothModel, changes: Changes, weights: Vector) {
  const { steps, plain: { gradient, constraints, objective }, curvatures } = changes;
  let worst = 0;
  let violations = 0;
  for (let j = 0; j < model.m; j++) {
    const violation = Math.abs(excess(model.limits, j, constraints.data[j])) * weights.data[j];
    worst = Math.max(worst, violation);
    violations += violation;
  }

  // Newton steps in single variables. Geometric means discount the variables that are nearly linear.
  let count = 0;
  let logOfLengths = 0;
  let logOfGains = 0;
  for (let i = 0; i < model.n; i++) {
    const x = changes.plain.x.data[i];
    const room = gradient.data[i] > 0 ? x - model.bounds.lower[i] : model.bounds.upper[i] - x;
    const length = Math.min(
      Math.abs(gradient.data[i]) / curvatures.data[i],
      room,
    );
    if (!(length > 0 && length < Infinity)) continue;
    count++;
    logOfLengths += Math.log(length / steps.data[i]);
    logOfGains += Math.log(length * Math.abs(gradient.data[i]));
  }
  const fall = Math.abs(objective) + (count && count * Math.exp(logOfGains / count));
  let ofObjective = Infinity;
  for (let i = 0; i < model.n; i++) {
    const distance = distanceAlong(gradient.data[i], curvatures.data[i], fall);
    ofObjective = Math.min(ofObjective, distance / steps.data[i]);
  }

  // Variables that move together, as on a mesh, go further than one does alone.
  const curved = Math.min(
    Math.sqrt(model.n) * ofObjective,
    straightnessOfRows(model, changes, weights),
  );
  const most = curved < Infinity ? Math.max(violations, curved) : violations || Infinity;
  return { least: Math.min(most, Math.max(worst, count && Math.exp(logOfLengths / count))), most };
}

/** How many steps it takes for the rows' slopes to change, added up over the rows as along a chain. */
function straightnessOfRows(
  model: SmoothModel,
  { plain, steps }: Changes,
  weights: Vector,
): number {
  if (model.m === 0) return Infinity;
  const weighted = model.createPoint();
  const [probe, ofObjective, ofRows] = [model.vector(), model.vector(), model.vector()];
  fillIrregular(probe, 0);
  multiply(probe, probe, steps);
  model.hessian.at(plain);
  model.hessian.times(probe, ofObjective);

  // The rows are weighted up to the size of f, so that the difference keeps its digits.
  const factor = largestScaled(ofObjective, steps) || 1;
  weighted.copyFrom(plain);
  combine(weighted.multipliers, factor, weights, 0, weights);
  model.markChanged(weighted);
  model.hessian.at(weighted);
  model.hessian.times(probe, ofRows);
  combine(ofRows, 1, ofRows, -1, ofObjective);
  return model.m * factor / largestScaled(ofRows, steps) || Infinity;
}

function largestScaled({ data: slopes }: Vector, { data: steps }: Vector): number {
  return slopes.reduce((most, slope, i) => Math.max(most, Math.abs(slope) * steps[i]), 0);
}
