/** Problem 71 of Hock and Schittkowski (1981). Its minimum is 17.0140173. */
import { type Problem, tf } from "@thalweg/optimize";

const problem: Problem<number[]> = {
  x0: [1, 5, 5, 1],
  objective: (x) => {
    const [a, b, c, d] = tf.unstack(x);
    return a.mul(d).mul(a.add(b).add(c)).add(c);
  },
  equalities: (x) => x.square().sum().sub(40),
  inequalities: (x) => tf.sub(25, x.prod()),
  bounds: { lower: 1, upper: 5 },
};

export default problem;
