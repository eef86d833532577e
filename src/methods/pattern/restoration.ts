/**
 * Minimises the violation of the nonlinear rows within the polyhedron, from their tape alone: it
 * calls no objective. It is the method of Levenberg and Marquardt, with a damping in proportion to
 * the residual (Fan, 2003).
 */
import { ACCEPTABLE, GOOD, nextRadius } from "../../ingredients/radius.ts";
import { inner, lengthOf, scaled } from "../../linalg/arrays.ts";
import { type HalfSpace, nearestPoint } from "../../linalg/least_distance.ts";
import type { SampledModel } from "../../model/black_box/sampled_model.ts";
import { excess } from "../../model/ranges.ts";
import type { Polyhedron } from "./polyhedron.ts";

const MAX_STEPS = 300;
/** The violation is stationary if a step of 1 would remove less than this share, to first order. */
const STATIONARY = 1e-5;

export interface Restored {
  readonly x: Float64Array;
  /** `infeasible` is a stationary point of the violation at which some row does not hold. */
  readonly ending: "feasible" | "infeasible" | "stalled";
}

type Rows = Pick<
  SampledModel,
  "nonlinear" | "limits" | "budget" | "linearise" | "holds" | "rowsAt"
>;

export function restore(model: Rows, polyhedron: Polyhedron, x: Float64Array): Restored {
  const { nonlinear, limits } = model;
  // Each row is divided by the largest slope that it has had, so that the weights settle.
  const slopes = new Float64Array(nonlinear.length);
  const weighted = (c: ArrayLike<number>) =>
    lengthOf(nonlinear.map((j, k) => excess(limits, j, c[j]) / (slopes[k] || 1)));
  let radius = 1;
  for (let count = 0; count < MAX_STEPS; count++) {
    model.budget.check();
    const here = model.linearise(x);
    if (model.holds(here)) return { x, ending: "feasible" };
    const jacobian = here.jacobian.map((row) => row.map((v, i) => v * polyhedron.scales[i]));
    nonlinear.forEach((j, k) => slopes[k] = Math.max(slopes[k], lengthOf(jacobian[j])));
    const violation = weighted(here.rows);
    if (!Number.isFinite(violation + lengthOf(slopes)) || violation === 0) break;
    const rows = nonlinear.map((j, k) => ({
      gradient: scaled(1 / (slopes[k] || 1), jacobian[j]),
      below: (here.rows[j] - limits.lower[j]) / (slopes[k] || 1),
      above: (limits.upper[j] - here.rows[j]) / (slopes[k] || 1),
    }));
    const stepWithin = (radius: number) => {
      const step = dampedStep(rows, polyhedron.facesAt(x), x.length, violation / radius);
      const left = weighted(here.rows.map((c, j) => c + inner(jacobian[j], step)));
      return { step, predicted: violation - left };
    };

    const { step, predicted } = stepWithin(radius);
    if (!(predicted > Number.EPSILON * violation)) {
      const isStationary = stepWithin(1).predicted <= STATIONARY * violation;
      return { x, ending: isStationary ? "infeasible" : "stalled" };
    }
    const next = polyhedron.step(x, step);
    const ratio = next ? (violation - weighted(model.rowsAt(next))) / predicted : NaN;
    if (ratio >= ACCEPTABLE) x = next!;
    // The damping can hold a step far inside the radius, which must grow all the same.
    radius = nextRadius(radius, ratio >= GOOD ? radius : lengthOf(step), ratio);
  }
  return { x, ending: "stalled" };
}

/** −below ≤ gradient · step ≤ above */
interface Row {
  readonly gradient: Float64Array;
  readonly below: number;
  readonly above: number;
}

/**
 * The step s that minimises ‖excess‖² + damping · ‖s‖². With the excess written as √damping · e,
 * that is the point (s, e) of a polyhedron that is nearest to 0. It goes at most half way to a face,
 * since slopes often vanish on a bound.
 */
function dampedStep(
  rows: readonly Row[],
  faces: readonly HalfSpace[],
  n: number,
  damping: number,
): Float64Array {
  const origin = new Float64Array(n + rows.length);
  const padded = (vector: Float64Array) => origin.map((_, i) => vector[i] ?? 0);
  const elastic = rows.flatMap(({ gradient, below, above }, k) => {
    const normal = padded(gradient).with(n + k, -Math.sqrt(damping));
    const length = lengthOf(normal);
    return [
      { normal: scaled(1 / length, normal), room: above / length, rounding: 0 },
      { normal: scaled(-1 / length, normal), room: below / length, rounding: 0 },
    ].filter(({ room }) => room < Infinity);
  });
  const walls = faces.map((face) => ({
    ...face,
    normal: padded(face.normal),
    room: face.room / 2,
  }));
  return nearestPoint(origin, [...walls, ...elastic]).point.slice(0, n);
}
