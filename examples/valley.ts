/** Rosenbrock's curved valley, with its lowest point cut off by a circular fence. */
import { type Problem, tf } from "@thalweg/optimize";

const problem: Problem<{ east: number; north: number }> = {
  x0: { east: -1.2, north: 1 },
  objective: ({ east, north }) =>
    north.sub(east.square()).square().mul(100).add(tf.sub(1, east).square()),
  inequalities: ({ east, north }) => ({ fence: tf.stack([east, north]).square().sum().sub(1.5) }),
  bounds: { lower: { north: -0.25 } },
};

export default problem;
