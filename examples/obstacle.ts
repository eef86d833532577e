/** A membrane, pinned around a square, is pushed up by a dome and takes the shape of least area. */
import type { Problem } from "@thalweg/optimize";

export const SIDE = 49;
const h = 1 / (SIDE + 1);
const axis = Array.from({ length: SIDE }, (_, i) => h * (i + 1) - 0.5);

export const dome: number[][] = axis.map((x) => axis.map((y) => 0.25 - 4 * (x * x + y * y)));

const problem: Problem<number[][]> = {
  x0: axis.map(() => axis.map(() => 0)),
  objective(height) {
    const pinned = height.pad([[1, 1], [1, 1]]);
    const at = (i: number, j: number) => pinned.slice([i, j], [SIDE + 1, SIDE + 1]);
    const slope = (i: number, j: number) => at(i, j).sub(at(0, 0)).div(h);
    return slope(1, 0).square().add(slope(0, 1).square()).add(1).sqrt().mean();
  },
  bounds: { lower: dome },
};

export default problem;
