/**
 * Finds the variables that the objective does not determine at a stationary point: those that can
 * move, within the active constraints, along a direction whose curvature is lost in rounding.
 */
import type { Vector } from "../linalg/heap.ts";
import type { Point } from "../model/point.ts";
import { type BoxModel, hasBox, type SmoothModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { Hessian } from "../ingredients/trust_region/hessian.ts";

/** The share of the Hessian's diagonal that is rounding: on the tape, and in differences of gradients. */
const ROUNDING = { taped: 1e-13, differenced: 1e-7 };
/** Curvature is lost if a move by the variable's size changes f by under this share. */
const LOST = 16 * Number.EPSILON;
/** Beside a valley of minima, the curvature along it is about the slope that is left. */
const SLOPES = 10;
/**
 * The scaled penalties that hold the active rows. A soft one hides little curvature, and a stiff one
 * is needed where f curves down across the rows.
 */
const STIFFNESSES = [1e1, 1e4, 1e7, 1e10];
/** With this many rows, second differences on a mesh are softer than any penalty can tell from flat. */
const FINE_MESH = 1000;
/** Along a direction that is truly free, the active rows change by under this share of their terms. */
const TANGENT = 1e-10;
/** A variable is named if it has this share of the largest part in the direction. */
const NOTABLE = 1e-3;

/** The model's sensitivities must have been measured at the point. */
export function* undeterminedVariables(
  model: SmoothModel,
  hessian: Hessian,
  point: Point,
  ignored: readonly number[],
): Pausing<number[]> {
  if (!hasBox(model)) return [];
  const scales = model.vector();
  const floors = model.vector();
  const parts = model.vector();
  for (let i = 0; i < model.n; i++) {
    const x = point.x.data[i];
    const size = model.sizes.of(i, x);
    const isOnBound = model.region.blocks(i, x, 1, size) || model.region.blocks(i, x, -1, size);
    scales.data[i] = isOnBound ? 0 : size;
    floors.data[i] = LOST * Math.abs(point.objective) +
      SLOPES * Math.abs(point.gradient.data[i]) * size;
  }
  for (const i of ignored) scales.data[i] = 0;
  const share = model.isTaped ? ROUNDING.taped : ROUNDING.differenced;

  const held = model.m > 0 ? model.createPoint() : point;
  // A chain of m rows is as soft as 1/m², so that is the likeliest penalty to settle the matter.
  const unlikeliness = (stiffness: number) => Math.abs(Math.log(stiffness / model.m ** 2));
  const stiffnesses = STIFFNESSES.toSorted((a, b) => unlikeliness(a) - unlikeliness(b));
  const threshold = { scales, floors, share };
  const hold = (stiffness: number) => {
    if (model.m > 0) holdActiveRows(model, held, point, stiffness);
    hessian.at(held);
  };
  const last = stiffnesses.pop()!;
  for (const stiffness of model.m > 0 ? stiffnesses : []) {
    hold(stiffness);
    if (!(yield* hessian.hasFlatVariables(threshold, parts))) return [];
  }
  if (model.m >= FINE_MESH) {
    hold(Math.max(...STIFFNESSES));
    if (!(yield* hessian.flatDirection(threshold, parts)) || leavesRows(model, held, parts)) {
      return [];
    }
  }
  hold(last);
  if (!(yield* hessian.flatVariables(threshold, parts))) return [];
  const largest = parts.data.reduce((most, part) => Math.max(most, part));
  return [...parts.data.keys()].filter((i) => parts.data[i] > NOTABLE * largest);
}

/** Whether a move along a direction, by about the size of x, changes a row that is held. */
function leavesRows(model: BoxModel, held: Point, direction: Vector): boolean {
  const { hessian, sensitivities, sizes } = model;
  const length = sizes.relativeLength(direction.data, held.x.data);
  hessian.times(direction, model.vector());
  return hessian.rows.data.some((change, j) =>
    held.penalties.data[j] > 0 && Math.abs(change) > TANGENT * length * sensitivities.rows.data[j]
  );
}

/** Sets `out` to a point, with a penalty on each row that is at a limit. */
function holdActiveRows(model: BoxModel, out: Point, point: Point, stiffness: number): void {
  const { limits: { lower, upper }, sensitivities, sizes } = model;
  const objectiveScale = sensitivities.objectiveScale || 1;
  out.copyFrom(point);
  point.constraints.data.forEach((c, j) => {
    const isActive = Math.min(c - lower[j], upper[j] - c) <= sizes.tolerances[j];
    const scale = sensitivities.rows.data[j];
    out.penalties.data[j] = isActive && scale > 0 ? stiffness * objectiveScale / scale ** 2 : 0;
  });
  model.markChanged(out);
}
