/** Packs five equal circles, as large as they can be, into the unit square. */
import { type Problem, tf } from "@thalweg/optimize";

const centers = [[0.2, 0.3], [0.7, 0.1], [0.4, 0.6], [0.1, 0.9], [0.8, 0.7]];
const pairs = centers.flatMap((_, i) => centers.slice(0, i).map((_, j) => [i, j]));

const problem: Problem<{ centers: number[][]; radius: number }> = {
  x0: { centers, radius: 0.1 },
  objective: ({ radius }) => radius.neg(),
  inequalities({ centers, radius }) {
    const [first, second] = tf.unstack(centers.gather(pairs), 1);
    return {
      apart: radius.mul(2).square().sub(first.sub(second).square().sum(1)),
      low: radius.sub(centers),
      high: centers.add(radius).sub(1),
    };
  },
};

export default problem;
