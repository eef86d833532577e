/** Problems from Hock and Schittkowski (1981), each with its least value. */
import { type Problem, tf } from "../mod.ts";
import { banana, of } from "./functions.ts";

const sum = (...terms: tf.Tensor[]) => tf.addN(terms);
const gap = (a: tf.Tensor | number, b: tf.Tensor | number) => tf.sub(a, b).square();

export const HOCK_SCHITTKOWSKI: Record<number, [least: number, problem: Problem<number[]>]> = {
  1: [0, { x0: [-2, 1], objective: banana, bounds: { lower: [-Infinity, -1.5] } }],
  6: [0, {
    x0: [-1.2, 1],
    objective: of((a) => gap(1, a)),
    equalities: of((a, b) => b.sub(a.square()).mul(10)),
  }],
  7: [-Math.sqrt(3), {
    x0: [2, 2],
    objective: of((a, b) => a.square().log1p().sub(b)),
    equalities: of((a, b) => a.square().add(1).square().add(b.square()).sub(4)),
  }],
  10: [-1, {
    x0: [-10, 10],
    objective: of((a, b) => a.sub(b)),
    inequalities: of((a, b) => sum(a.square().mul(3), a.mul(b).mul(-2), b.square()).sub(1)),
  }],
  14: [9 - 2.875 * Math.sqrt(7), {
    x0: [2, 2],
    objective: of((a, b) => gap(a, 2).add(gap(b, 1))),
    inequalities: of((a, b) => a.square().div(4).add(b.square()).sub(1)),
    linear: { A: [[1, -2]], lower: -1, upper: -1 },
  }],
  21: [-99.96, {
    x0: [-1, -1],
    objective: of((a, b) => a.square().div(100).add(b.square()).sub(100)),
    linear: { A: [[10, -1]], lower: 10 },
    bounds: { lower: [2, -50], upper: 50 },
  }],
  28: [0, {
    x0: [-4, 1, 1],
    objective: of((a, b, c) => a.add(b).square().add(b.add(c).square())),
    linear: { A: [[1, 2, 3]], lower: 1, upper: 1 },
  }],
  35: [1 / 9, {
    x0: [0.5, 0.5, 0.5],
    objective: (x) => tf.dot([[2, 2, 2], [0, 2, 0], [0, 0, 1]], x).sub([8, 6, 4]).dot(x).add(9),
    linear: { A: [[1, 1, 2]], upper: 3 },
    bounds: { lower: 0 },
  }],
  39: [-1, {
    x0: [2, 2, 2, 2],
    objective: of((a) => a.neg()),
    equalities: of((
      a,
      b,
      c,
      d,
    ) => [b.sub(a.pow(3)).sub(c.square()), a.square().sub(b).sub(d.square())]),
  }],
  40: [-0.25, {
    x0: [0.8, 0.8, 0.8, 0.8],
    objective: (x) => x.prod().neg(),
    equalities: of((
      a,
      b,
      c,
      d,
    ) => [a.pow(3).add(b.square()).sub(1), a.square().mul(d).sub(c), d.square().sub(b)]),
  }],
  43: [-44, {
    x0: [0, 0, 0, 0],
    objective: (x) => x.mul([1, 1, 2, 1]).add([-5, -5, -21, 7]).dot(x),
    inequalities: (x) =>
      tf.dot([[1, 1, 1, 1], [1, 2, 1, 2], [2, 1, 1, 0]], x.square())
        .add(tf.dot([[1, -1, 1, -1], [-1, 0, 0, -1], [2, -1, 0, -1]], x)).sub([8, 10, 5]),
  }],
  65: [0.9535288567, {
    x0: [-5, 5, 0],
    objective: of((a, b, c) => sum(gap(a, b), gap(a.add(b), 10).div(9), gap(c, 5))),
    inequalities: (x) => x.square().sum().sub(48),
    bounds: { lower: [-4.5, -4.5, -5], upper: [4.5, 4.5, 5] },
  }],
  71: [17.0140173, {
    x0: [1, 5, 5, 1],
    objective: of((a, b, c, d) => a.mul(d).mul(sum(a, b, c)).add(c)),
    equalities: (x) => x.square().sum().sub(40),
    inequalities: (x) => tf.sub(25, x.prod()),
    bounds: { lower: 1, upper: 5 },
  }],
  78: [-2.91970041, {
    x0: [-2, 1.5, 2, -1, -1],
    objective: (x) => x.prod(),
    equalities: of((a, b, c, d, e) => [
      tf.stack([a, b, c, d, e]).square().sum().sub(10),
      b.mul(c).sub(d.mul(e).mul(5)),
      a.pow(3).add(b.pow(3)).add(1),
    ]),
  }],
};
