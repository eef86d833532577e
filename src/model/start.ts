/** Finds the point from which a gradient-based solve starts. */
import type { Vector } from "../linalg/heap.ts";
import { combine, copy } from "../linalg/vectors.ts";
import { explainBadStart } from "../problem/bad_start.ts";
import type { Point } from "./point.ts";
import { Box } from "./region.ts";
import type { Waiting } from "./simulation.ts";
import type { SmoothModel } from "./smooth_model.ts";

/** How far a start that is not finite is moved off the boundary, as a share of its size. */
export const MARGINS = [1e-2, 1e-6];

/** Sets `out` to x, with every variable at least `margin` of its size or range inside its bounds. */
export function moveInside(
  out: Float64Array,
  x: Float64Array,
  { lower, upper }: Record<"lower" | "upper", Float64Array>,
  margin: number,
): void {
  for (let i = 0; i < x.length; i++) {
    const gap = margin * Math.min(Math.max(1, Math.abs(x[i])), upper[i] - lower[i]);
    out[i] = x[i] <= lower[i] ? lower[i] + gap : x[i] >= upper[i] ? upper[i] - gap : x[i];
  }
}

/** A start within the region, moved off its boundary if something is not finite there. */
export function* startingPoint(model: SmoothModel, start: Vector): Waiting<Point> {
  const { region, machine } = model;
  const point = model.point();
  const projected = model.vector();
  copy(projected, start);
  copy(point.x, projected);
  yield* model.evaluate(point);

  for (const margin of MARGINS) {
    if (!isNaN(point.value)) return point;
    if (region instanceof Box) moveInside(point.x.data, projected.data, machine.problem, margin);
    else {
      // A set shows only its projection. That of the origin lies inside the usual sets.
      point.x.data.fill(0);
      region.step(point.x, point.x, 0, point.x);
      combine(point.x, margin, point.x, 1 - margin, projected);
    }
    if (point.x.data.every((x, i) => x === projected.data[i])) break;
    yield* model.evaluate(point);
  }
  if (isNaN(point.value)) throw explainBadStart(machine, projected.data.slice());
  return point;
}
