/** Finds the point from which a gradient-based solve starts. */
import type { Vector } from "../linalg/heap.ts";
import { combine, copy } from "../linalg/vectors.ts";
import { sameItems } from "../tape/layout.ts";
import { moveInside } from "./ranges.ts";
import type { Point } from "./point.ts";
import type { Waiting } from "./black_box/simulation.ts";
import { hasBox, type SmoothModel } from "./smooth_model.ts";

/** How far a start that is not finite is moved off the boundary, as a share of its size. */
export const MARGINS = [1e-2, 1e-6];

/**
 * Evaluates `point` at `start`, which is within the region. If something is not finite there, it
 * moves off the boundary. The point's value is NaN if that does not help.
 */
export function* evaluateStart(model: SmoothModel, point: Point, start: Vector): Waiting {
  copy(point.x, start);
  yield* model.evaluate(point);
  for (const margin of MARGINS) {
    if (!isNaN(point.value)) return;
    moveOffBoundary(model, point.x, start, margin);
    if (sameItems(point.x.data, start.data)) return;
    yield* model.evaluate(point);
  }
}

function moveOffBoundary(model: SmoothModel, out: Vector, x: Vector, margin: number): void {
  if (hasBox(model)) {
    moveInside(out.data, x.data, model.bounds, margin, model.magnitudes);
    return;
  }
  // A set shows only its projection. That of the origin lies inside the usual sets.
  out.data.fill(0);
  model.region.step(out, out, 0, out);
  combine(out, margin, out, 1 - margin, x);
}
