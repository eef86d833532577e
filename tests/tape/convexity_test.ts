import * as fc from "fast-check";
import { differentiate, tf } from "../../mod.ts";
import { checkProblem } from "../../src/problem/check.ts";
import { recordProblem } from "../../src/problem/recording.ts";
import { strongConvexityOf } from "../../src/tape/convexity.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert } from "../support/assert.ts";
import { wave } from "../support/functions.ts";

const N = 6;
const A = tf.tensor2d(wave(N * N), [N, N]);
const ridge = (x) => x.square().sum();

function modulusOf(objective) {
  const { functions } = recordProblem(checkProblem({ x0: wave(N), objective }));
  return strongConvexityOf(functions.objective, functions.x);
}

const MODULI = [
  ["ridge regression", 6, (x) => A.dot(x).sub(1).square().sum().add(ridge(x).mul(3))],
  ["a ridge as a product", 2, (x) => A.dot(x).softplus().mean().add(x.dot(x))],
  ["a softmax", 1, (x) => A.dot(x).logSumExp().sub(x.sum()).add(ridge(x).div(2))],
  ["a fit to data", 2, (x) => x.sub(wave(N)).square().add(x.square().add(1).sqrt()).sum()],
  ["a ridge in two parts", 2, (x) => ridge(x.slice(0, 2)).mul(5).add(ridge(x.slice(2)))],
  ["a variable with no ridge", 0, (x) => A.dot(x).exp().sum().add(ridge(x.slice(1)))],
  ["a term that is not convex", 0, (x) => x.sin().sum().add(ridge(x))],
  ["a negative weight", 0, (x) => x.exp().mul(wave(N)).sum().add(ridge(x))],
  ["a concave term", 0, (x) => ridge(x).sub(x.exp().sum())],
];

for (const [name, modulus, objective] of MODULI) {
  Deno.test(`the modulus of convexity: ${name}`, () => assert.equal(modulusOf(objective), modulus));
}

const STEPS = [
  (a) => A.dot(a),
  (a) => a.neg(),
  (a) => a.mul(-2),
  (a) => a.mul(wave(N, 1)),
  (a) => a.div(wave(N).map(Math.abs)),
  (a) => a.square(),
  (a) => a.div(9).exp(),
  (a) => a.softplus(),
  (a) => a.square().add(1).sqrt(),
  (a) => a.softplus().add(1).log(),
  (a) => a.logSumExp().add(tf.zeros([N])),
  (a) => tf.logSoftmax(a),
  (a) => a.gather([1, 1, 0, 5, 3, 3]),
  (a, b) => a.add(b),
  (a, b) => a.sub(b),
  (a, b) => a.mul(b),
];

Deno.test("no curvature is ever below the modulus that the tape shows", () =>
  forAll(fc.array(fc.tuple(fc.nat(STEPS.length - 1), fc.nat(3)), { maxLength: 4 }), (steps) => {
    function objective(x) {
      const values = [x];
      for (const [k, other] of steps) {
        values.push(STEPS[k](values.at(-1), values[other % values.length]));
      }
      return values.at(-1).sum().add(ridge(x));
    }
    const modulus = modulusOf(objective);
    const f = differentiate(objective, wave(N));
    const product = new Float64Array(N);
    for (let phase = 0; modulus > 0 && phase < 20; phase++) {
      const v = wave(N, 3 * phase + 1);
      f.hessianVector(wave(N, phase), v, product);
      assert(v.reduce((sum, d, i) => sum + d * (product[i] - modulus * d), 0) >= -1e-9);
    }
  }));
