/** Finds why a gradient-based method has stalled. */
import { fillIrregular, multiply } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { StallCause } from "./outcome.ts";

/** The relative distances from the point at which a kink or a jump is looked for. */
const DISTANCES = [1e-9, -1e-9, 1e-5, -1e-5];

/** The op that has a kink or a jump at a point, if one does. */
export function switchAt(model: SmoothModel, point: Point): StallCause | undefined {
  const direction = model.vector();
  const moved = model.vector();
  model.sizesAt(moved, point.x);
  fillIrregular(direction, 0);
  multiply(direction, direction, moved);
  for (const distance of DISTANCES) {
    model.region.step(moved, point.x, distance, direction);
    const found = model.switchBetween(point.x, moved);
    if (found) return found;
  }
}
