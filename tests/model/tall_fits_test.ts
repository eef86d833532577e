/** Tall fits against the covariance from their own slopes, with a last block that is not full. */
import { differentiate, leastSquares, tf } from "../../mod.ts";
import { assert, near } from "../support/assert.ts";
import { Stage } from "../../src/tape/node.ts";
import { blockOf } from "../../src/tape/row_blocks.ts";
import { Tape } from "../../src/tape/tape.ts";

const m = 2500;
const column = (entry) => Float64Array.from({ length: m }, (_, i) => entry(i));
const t = tf.tensor1d(column((i) => i / m));
const noise = tf.tensor1d(column((i) => 0.01 * Math.sin(i * i)));
const design = tf.stack([0, 1, 2, 3, 4].map((k) => t.mul(3 * k).cos()), 1);
const groups = tf.tensor1d(Int32Array.from({ length: m }, (_, i) => i % 5), "int32");

const MODELS = {
  "a sum of shapes": (x) => t.expandDims(1).mul([1, 5, 9, 14, 20]).add(x).sin().sum(1),
  "a matrix product": (x) => design.dot(x).tanh(),
  "effects of groups": (x) => x.gather(groups).mul(t).exp(),
  "shared nonlinear terms": (x) => design.dot(x.cumsum().exp()),
  "rows that read one another": (x) => design.dot(x).tanh().cumsum().div(100),
  "rows in reverse": (x) => design.dot(x).tanh().reverse(),
};

for (const [name, model] of Object.entries(MODELS)) {
  Deno.test(`a tall fit of ${name} has the covariance of its whole Jacobian`, () => {
    const truth = [0.1, 0.2, -0.3, 0.4, 0.2];
    const residuals = (x) => model(x).sub(model(tf.tensor1d(truth))).add(noise);
    const fit = leastSquares({ x0: [0, 0, 0, 0, 0], residuals });
    assert.equal(fit.status, "converged");
    near(fit.vector, truth, 1e-2);

    // The Hessian of ½‖r(x) − r(x*)‖² at x* is JᵀJ.
    const at = Float64Array.from(fit.vector);
    const gap = (x) => residuals(x).sub(fit.residuals).square().sum().div(2);
    const { hessianVector } = differentiate(gap, Array.from(at));
    const product = new Float64Array(5);
    fit.covariance.forEach((row, i) => {
      hessianVector(at, Float64Array.from(row, (entry) => entry * (m - 5) / fit.value), product);
      near(product, truth.map((_, j) => Number(i === j)), 1e-7);
    });
  });
}

Deno.test("a tall vector is cut into blocks only if its rows are apart", () => {
  const tape = new Tape();
  const rows = tape.input(10, Stage.point);
  const everywhere = (node) => tape.view(node, { dims: [m], strides: [0], offset: 0 });
  const apart = tape.mul(everywhere(tape.input(1, Stage.point)), tape.data(column(Math.sin)));
  assert.equal(blockOf(tape, apart, rows).size, 10);
  const reversed = tape.view(apart, { dims: [m], strides: [-1], offset: m - 1 });
  assert.equal(blockOf(tape, reversed, rows), undefined);
  assert.equal(blockOf(tape, tape.div(apart, everywhere(tape.sum(apart))), rows), undefined);
});
