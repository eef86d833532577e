import { minimize, ops, tf } from "../../../mod.ts";
import { assert, ends, near } from "../../support/assert.ts";
import { wave } from "../../support/functions.ts";

const [ROWS, N] = [2000, 40];
const A = tf.tensor2d(wave(ROWS * N), [ROWS, N]);
const signs = tf.tensor1d(wave(ROWS, 1).map(Math.sign));
const x0 = new Float64Array(N);
const loss = (scores) => scores.mul(signs).neg().softplus().sum();
const ridge = (w) => loss(A.dot(w)).add(w.square().sum());

Deno.test("a ridge regression is solved and proven with no Hessian product", () => {
  for (const bounds of [{}, { lower: 0, upper: 0.05 }]) {
    const { vector, evaluations } = ends("converged", { x0, objective: ridge, bounds });
    const bySpg = ends("converged", { x0, objective: ridge, bounds }, {
      method: "spg",
      tolerance: 1e-10,
    });
    near(vector, bySpg.vector, 1e-9);
    assert.equal(evaluations.hessian, 0);
    assert(evaluations.gradient < 30);
  }
});

Deno.test("the proof holds in any units", () => {
  const want = minimize({ x0, objective: ridge }).vector;
  for (const [unit, factor] of [[1e-9, 1e-20], [1e9, 1], [1, 1e12]]) {
    const objective = (w) => ridge(w.div(unit)).mul(factor);
    near(ends("converged", { x0, objective }).vector.map((w) => w / unit), want, 1e-8);
  }
});

Deno.test("Newton's method takes over on raw features", () => {
  const units = tf.tensor1d(x0.map((_, j) => 10 ** (j % 7 - 3)));
  const plain = ends("converged", { x0, objective: (w) => loss(A.dot(w)) });
  const raw = ends("converged", { x0, objective: (w) => loss(A.mul(units).dot(w)) });
  near(raw.value, plain.value, 1e-12);
  assert(raw.evaluations.gradient < 100);
});

Deno.test("after quasi-Newton steps, a feature given twice is still named", () => {
  const twice = () => tf.concat([A.slice([0, 1]), A.slice([0, 1], [ROWS, 1])], 1);
  const { warnings } = ends("converged", { x0, objective: (w) => loss(twice().dot(w)) });
  assert.match(warnings[0], /does not determine x\[0\]/);
});

Deno.test("a saddle at the start is left, and a ray is unbounded", () => {
  const { value } = ends("converged", {
    x0,
    objective: (w) => A.dot(w).square().sub(1).square().sum(),
  });
  assert(value < 0.9 * ROWS);
  ends("unbounded", { x0, objective: (w) => loss(A.dot(w)).mul(1e-5).sub(w.sum()) });
});

Deno.test("a covariance follows a proof of convexity", () => {
  const objective = (w) => w.sub(1).square().sum().add(loss(A.dot(w)).mul(1e-15));
  const { standardErrors } = ends("converged", { x0, objective }, { covariance: true });
  near(standardErrors, x0.map(() => Math.SQRT1_2), 1e-9);
});

Deno.test("through a large factorisation, Hessians are taken only at the start and the end", () => {
  const n = 70;
  const t = tf.linspace(0, 10, n);
  const gaps = t.expandDims(1).sub(t).square();
  const y = t.sin().add(tf.tensor1d(wave(n)).mul(0.3));
  const objective = (p) => {
    const [height, sharpness, noise, mean] = tf.unstack(p);
    const K = height.sub(gaps.mul(sharpness.exp())).exp().add(tf.eye(n).mul(noise.exp()));
    return ops.logDet(K).add(y.sub(mean).dot(ops.solve(K, y.sub(mean))));
  };
  assert(ends("converged", { x0: [0, 0, 0, 0], objective }).evaluations.hessian <= 8);
});
