/**
 * Finds the variables that the objective does not determine at a stationary point: those that can
 * move, within the active constraints, along a direction whose curvature is lost in rounding.
 */
import { holdingAt } from "../analysis/holding.ts";
import { NOTABLE, stiffnessFor } from "../ingredients/active_set.ts";
import type { Threshold } from "../ingredients/trust_region/subproblem.ts";
import type { Vector } from "../linalg/heap.ts";
import { ROUNDING } from "../model/row_tolerances.ts";
import { type BoxModel, hasBox } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { FinalCheck } from "./final_check.ts";

/** The share of the Hessian's diagonal that is noise: on the tape, and in differences of gradients. */
const NOISE = { taped: 1e-13, differenced: 1e-7 };
/** Beside a valley of minima, the curvature along it is about the slope that is left. */
const SLOPES = 10;
/**
 * The shares of the usual stiffness that are tried. A soft hold on the rows hides little curvature,
 * and a stiff one is needed where f curves down across them.
 */
const HOLDS = [1e-3, 1e-6, 1e-9, 1];
/** Along a direction that is truly free, the active rows change by under this share of their terms. */
const TANGENT = 1e-10;

/** `check` must stand at the point, which has passed it. */
export function* undeterminedVariables(
  check: FinalCheck,
  ignored: readonly number[],
): Pausing<number[]> {
  const { model, point: { x }, changes: { bends } } = check;
  if (!hasBox(model)) return [];
  const direction = model.vector();
  // A bound with a zero multiplier holds nothing, but it lets its variable move only one way.
  const loose = holdingAt(model, check).touching.variables.filter((i) => bends.data[i] > 0);
  const flat = yield* flatVariables(check, thresholdAt(model, check, ignored, loose), direction);
  const moved = new Set(flat);
  const isBlocked = (sign: number) =>
    loose.some((i) => moved.has(i) && model.region.blocks(i, x.data[i], sign * direction.data[i]));
  if (!isBlocked(1) || !isBlocked(-1)) return flat;
  return yield* flatVariables(check, thresholdAt(model, check, ignored, []), direction);
}

/** The variables of a direction whose curvature is below the threshold. It fills in `direction`. */
function* flatVariables(
  check: FinalCheck,
  threshold: Threshold,
  direction: Vector,
): Pausing<number[]> {
  const { model, hessian, point, active, scales } = check;
  const parts = model.vector();
  const { lower, upper } = model.limits;
  const c = point.constraints.data.slice();
  const isActive = (j: number) =>
    Math.min(c[j] - lower[j], upper[j] - c[j]) <= model.tolerances.values[j];

  // If H + JᵀDJ is definite for any D, the minimum is strict.
  for (const share of model.m > 0 ? HOLDS : [1]) {
    active.hold(point, isActive, scales, share * stiffnessFor(model.m));
    const isFlat = yield* hessian.hasFlatDirection(threshold, direction);
    if (isFlat === undefined) return model.m > 0 ? [] : unfeltVariables(check, threshold);
    if (!isFlat) return [];
  }
  yield* hessian.flatDirection(threshold, direction, parts);
  if (leavesRows(check, direction)) return [];
  const largest = parts.data.reduce((most, part) => Math.max(most, part));
  return [...parts.data.keys()].filter((i) => parts.data[i] > NOTABLE * largest);
}

function thresholdAt(
  model: BoxModel,
  { point }: FinalCheck,
  ignored: readonly number[],
  loose: readonly number[],
): Threshold {
  const [scales, floors] = [model.vector(), model.vector()];
  for (let i = 0; i < model.n; i++) {
    const x = point.x.data[i];
    const size = model.magnitudes.of(i, x);
    scales.data[i] = model.region.isOnBound(i, x) ? 0 : size;
    floors.data[i] = ROUNDING * Math.abs(point.objective) +
      SLOPES * Math.abs(point.gradient.data[i]) * size;
  }
  for (const i of loose) scales.data[i] = model.magnitudes.of(i, point.x.data[i]);
  for (const i of ignored) scales.data[i] = 0;
  return { scales, floors, share: model.isTaped ? NOISE.taped : NOISE.differenced };
}

/** Products alone show only the variables that have no curvature by themselves. */
function unfeltVariables({ changes: { bends } }: FinalCheck, { scales, floors }: Threshold) {
  return [...scales.data.keys()].filter((i) =>
    scales.data[i] > 0 && bends.data[i] * scales.data[i] <= floors.data[i]
  );
}

/** Second differences on a fine mesh are softer than any hold can tell from flat, but they do change. */
function leavesRows({ model, point, active, changes }: FinalCheck, direction: Vector): boolean {
  if (model.m === 0) return false;
  const length = model.magnitudes.relativeLength(direction.data, point.x.data);
  model.hessian.times(direction, model.vector());
  return model.hessian.rows.data.some((change, j) =>
    active.isHeld(j) && Math.abs(change) > TANGENT * length * changes.rows.data[j]
  );
}
