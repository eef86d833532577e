/**
 * Shares a fixed amount of material among the five segments of a cantilever, so that its tip sags
 * least. The simulation is a black box that fails on a beam that thickens towards its tip.
 */
import { blackBox, type Problem } from "@thalweg/optimize";

/** Integrates the beam's curvature, moment / height³, from the wall to the loaded tip. */
function sag(heights: Float64Array): number {
  if (heights.some((height, k) => height > heights[k - 1] + 1e-9)) {
    throw new Error("cannot be cast");
  }
  let slope = 0;
  let drop = 0;
  const dx = 0.001;
  for (let step = 0; step < 1000; step++) {
    const bend = dx * (1 - (step + 0.5) * dx) / heights[Math.floor(step / 200)] ** 3;
    drop += dx * (slope + bend / 2);
    slope += bend;
  }
  return drop;
}

const tapers = [0, 1, 2, 3].map((k) => ({ columns: [k + 1, k], values: [1, -1] }));

const problem: Problem<number[]> = {
  x0: [1, 1, 1, 1, 1],
  objective: blackBox(sag),
  linear: { A: [[1, 1, 1, 1, 1], ...tapers], upper: [5, 0, 0, 0, 0] },
  bounds: { lower: 0.1 },
};

export default problem;
