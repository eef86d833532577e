/** Finds a point that meets the nonlinear constraints, from their tape alone: it calls no objective. */
import { lengthOf, scaled } from "../../linalg/arrays.ts";
import { type HalfSpace, nearestPoint } from "../../linalg/least_distance.ts";
import type { SampledModel } from "../../model/black_box/sampled_model.ts";
import type { Polyhedron } from "./polyhedron.ts";

/** The most Newton steps. */
const MAX_STEPS = 100;
/** The least share of the excess that a step may aim to remove. */
const LEAST_SHARE = 1e-30;
/** The longest step, relative to x. */
const REACH = 3;
/** How far inside its bounds the start is put. */
const MARGIN = 0.01;
/** The share of the way to a face that a step may go. */
const APPROACH = 0.9;

/** A feasible point, which may be far from the start. It keeps off the bounds, where slopes often vanish. */
export function feasiblePoint(
  model: SampledModel,
  polyhedron: Polyhedron,
  start: Float64Array,
): Float64Array | undefined {
  return newtonSteps(model, polyhedron.offBounds(start, MARGIN), (x) => {
    model.takeSizesFrom(x);
    return polyhedron.sizedAt(x, model.sizes);
  });
}

/** Removes the last of a violation, which may take finer steps than those of any poll. */
export function polished(
  model: SampledModel,
  polyhedron: Polyhedron,
  x: Float64Array,
): Float64Array | undefined {
  return newtonSteps(model, x, () => polyhedron);
}

/** Each step is the shortest that removes a share t of every row's excess, to first order. */
function newtonSteps(
  model: SampledModel,
  x: Float64Array,
  polyhedronAt: (x: Float64Array) => Polyhedron,
): Float64Array | undefined {
  const origin = new Float64Array(x.length);
  const violationAt = (at: Float64Array) =>
    model.sizes.infeasibility(model.penaltyAt(at).constraints.data);
  let t = 1;
  for (let k = 0; k < MAX_STEPS; k++) {
    t = Math.min(1, 64 * t);
    const local = polyhedronAt(x);
    if (model.measureRows(x)) return x;
    const violation = violationAt(x);
    const faces = local.facesAt(x).map((face) => ({ ...face, room: APPROACH * face.room }));
    const rows = linearised(model, x, local.scales);
    for (;; t /= 4) {
      if (t < LEAST_SHARE) return;
      model.budget.check();
      const damped = rows.map((row) => row.room < 0 ? { ...row, room: t * row.room } : row);
      const { point: step, isEmpty } = nearestPoint(origin, [...faces, ...damped]);
      const next = !isEmpty && lengthOf(step) <= REACH && local.step(x, step);
      if (!next || !(violationAt(next) <= violation)) continue;
      if (lengthOf(step) === 0) return;
      x = next;
      break;
    }
  }
}

/** Each finite end of each nonlinear row that has a slope at x, as a half-space of scaled steps. */
function linearised(model: SampledModel, x: Float64Array, scales: Float64Array): HalfSpace[] {
  const jacobian = model.jacobian(x, model.nonlinear, scales);
  const c = model.penaltyAt(x).constraints.data;
  return model.nonlinear.flatMap((j, k) => {
    const slopes = jacobian[k];
    const length = lengthOf(slopes);
    return [[1, model.limits.upper[j] - c[j]], [-1, c[j] - model.limits.lower[j]]].map((
      [sign, gap],
    ) => ({
      normal: scaled(sign / length, slopes),
      room: gap / length,
      rounding: Number.EPSILON / 10,
    })).filter(({ room }) => Number.isFinite(room) && length < Infinity);
  });
}
