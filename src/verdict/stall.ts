/** Finds why a gradient-based method has stalled. */
import type { Point } from "../model/point.ts";
import type { Scaling } from "../scaling/scaling.ts";
import type { StallCause } from "./outcome.ts";

/** The relative distances from the point at which a kink or a jump is looked for. */
const DISTANCES = [1e-9, -1e-9, 1e-5, -1e-5];

/** The op that has a kink or a jump at a point, if one does. */
export function switchAt(scaling: Scaling, point: Point): StallCause | undefined {
  const { model } = scaling;
  const moved = model.vector();
  for (const distance of DISTANCES) {
    scaling.moveIrregularly(moved, point.x, distance, 0);
    const found = model.switchBetween(point.x, moved);
    if (found) return found;
  }
}
