/** The scales of the kinks, so that one ρ can serve them all. */
import type { Vector } from "../linalg/heap.ts";
import type { PlacedLayer } from "../model/smoothed_functions.ts";
import type { Scaling } from "./scaling.ts";

/** The share of the sizes over which the kinks are probed. */
const PROBE = 0.1;

/** How much each layer's u changes, on average, when x changes by its size. */
export function kinkScales(
  scaling: Scaling,
  x: Vector,
  layers: readonly PlacedLayer[],
  uAt: (x: Vector) => Float64Array,
): Float64Array {
  const moved = scaling.model.vector();
  const scales = new Float64Array(layers.length);
  const here = uAt(x).slice();
  for (const seed of [0, 1]) {
    scaling.moveIrregularly(moved, x, PROBE, seed);
    const there = uAt(moved);
    layers.forEach(({ from, to }, k) => {
      for (let i = from; i < to; i++) {
        const change = Math.abs(there[i] - here[i]);
        if (change < Infinity) scales[k] += change / PROBE / (to - from);
      }
    });
  }
  return scales.map((scale) => scale || 1);
}
