/** Lowers a quadratic within a ball and a polyhedron, by an active-set method. */
import {
  combination,
  inner,
  lengthOf,
  moved,
  normalised,
  scaled,
  times,
} from "../../linalg/arrays.ts";
import { symmetricEigen } from "../../linalg/dense.ts";
import { type HalfSpace, nearestPoint } from "../../linalg/least_distance.ts";
import { Span } from "../../linalg/span.ts";
import { distanceToBoundary } from "../../ingredients/trust_region/subproblem.ts";
import { type Quadratic, valueOf } from "./interpolation.ts";
import { reachAlong } from "./polyhedron.ts";

/** How many times the active set is chosen anew. */
const ROUNDS = 4;
/** A face within this share of the radius is touched. */
const TOUCH = 1e-10;

/** Each round takes a projected gradient step, which frees faces, and then solves on those that stay. */
export function modelStep(
  model: Quadratic,
  faces: readonly HalfSpace[],
  radius: number,
): Float64Array {
  const d = model.gradient.length;
  const reachable = faces.filter(({ room }) => room <= radius);
  let step: Float64Array = new Float64Array(d);
  const facesNow = () =>
    reachable.map((face) => ({ ...face, room: face.room - inner(face.normal, step) }));
  const slopeAt = (at: Float64Array) => moved(model.gradient, 1, times(model.hessian, at));

  let before = 0;
  for (let round = 0; round < ROUNDS; round++) {
    const slope = slopeAt(step);
    if (!(lengthOf(slope) > 0)) break;
    const cone = facesNow().filter(({ room }) => room <= TOUCH * radius)
      .map(({ normal }) => ({ normal, room: 0, rounding: 1e-14 }));
    const { point: descent, active } = nearestPoint(normalised(scaled(-1, slope)), cone);
    if (lengthOf(descent) < 1e-12) break;
    const bend = inner(descent, times(model.hessian, descent));
    const length = Math.min(
      bend > 0 ? -inner(slope, descent) / bend : Infinity,
      distanceToBoundary(inner(step, step), inner(step, descent), inner(descent, descent), radius),
      reachAlong(facesNow(), descent).reach,
    );
    step = moved(step, Math.max(0, length), descent);

    for (const held = new Span(d, active.map(({ normal }) => normal)); held.basis.length < d;) {
      const free = held.complement();
      const fixed = moved(step, -1, held.split(step).rest);
      const room = Math.sqrt(Math.max(0, radius ** 2 - inner(fixed, fixed)));
      const reduced = free.map((z) => times(free, times(model.hessian, z)));
      const best = minimiseInBall(
        { gradient: times(free, slopeAt(fixed)), hessian: reduced },
        room,
      );
      const direction = moved(moved(fixed, -1, step), 1, combination(d, free, best));
      const { reach, face } = reachAlong(facesNow(), direction);
      const next = moved(step, Math.min(1, reach), direction);
      if (valueOf(model, next) <= valueOf(model, step)) step = next;
      else break;
      if (reach >= 1 || !held.add(face!.normal)) break;
    }
    const value = valueOf(model, step);
    if (reachable.length === 0 || value > 1.001 * before) break;
    before = value;
  }
  return step;
}

/** In the Hessian's eigenvectors the step is −gᵢ / (eᵢ + λ), and λ ≥ 0 follows from its length. */
function minimiseInBall({ gradient, hessian }: Quadratic, radius: number): Float64Array {
  const d = gradient.length;
  if (radius === 0) return new Float64Array(d);
  const { values, vectors } = symmetricEigen(hessian);
  const g = times(vectors, gradient);
  const least = Math.min(0, ...values);
  const stepAt = (shift: number) => g.map((slope, i) => -slope / (values[i] - least + shift) || 0);
  let high = lengthOf(g) / radius;
  let low = 1e-30 * high;
  for (let k = 0; k < 16; k++) {
    const middle = Math.sqrt(low) * Math.sqrt(high);
    if (lengthOf(stepAt(middle)) > radius) low = middle;
    else high = middle;
  }
  return combination(d, vectors, stepAt(high));
}
