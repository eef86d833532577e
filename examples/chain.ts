/** A chain of equal links hangs between (0, 0) and (1, 0), in the shape that has least energy. */
import { type Problem, tf } from "@thalweg/optimize";

export const LINKS = 40;
export const LENGTH = 1.5;

const along = Array.from({ length: LINKS - 1 }, (_, i) => (i + 1) / LINKS);

/** The change over each link, of a coordinate that is 0 at one end and `end` at the other. */
function changes(joints: tf.Tensor, end: number): tf.Tensor {
  return tf.concat([joints, [end]]).sub(tf.concat([[0], joints]));
}

const problem: Problem<{ x: number[]; y: number[] }> = {
  x0: { x: along, y: along.map((t) => t * (t - 1)) },
  objective: ({ y }) => y.sum().div(LINKS),
  equalities: ({ x, y }) => ({
    link: changes(x, 1).square().add(changes(y, 0).square()).sub((LENGTH / LINKS) ** 2),
  }),
};

export default problem;
