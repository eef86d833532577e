import { compile, tf } from "../../mod.ts";
import { FaceHessian } from "../../src/ingredients/trust_region/face_hessian.ts";
import { HessianEntries } from "../../src/ingredients/trust_region/hessian_entries.ts";
import { assert, ends, near } from "../support/assert.ts";
import { wave } from "../support/functions.ts";
import { drain, partsOf } from "../support/smooth.ts";

const [ROWS, N] = [300, 40];
const A = tf.tensor2d(wave(ROWS * N), [ROWS, N]);
const wide = tf.tensor2d(wave(ROWS * N, 1), [N, ROWS]);
const K = tf.tensor2d(wave(N * N, 2), [N, N]);
const b = tf.tensor1d(wave(ROWS, 3));
const d = tf.tensor1d(wave(N, 4).map((v) => v + 2));
const x0 = new Float64Array(N);

const QUADRATICS = {
  "least squares": (x) => A.dot(x).sub(b).square().sum(),
  "weights and a ridge": (x) => A.dot(x.div(d)).square().mul(b).sum().sub(x.square().dot(d)),
  "a transposed matrix": (x) => wide.transpose().dot(x).square().mean(),
  "a row times a matrix": (x) => x.dot(wide).square().sum(),
  "two matrices": (x) => A.dot(x).dot(x.mul(d).dot(wide)),
  "a form that is not symmetric": (x) => K.dot(x.neg()).dot(x.mul(d)),
  "a computed matrix": (x) => K.exp().dot(x).dot(x),
  "a squared sum": (x) => K.dot(x).dot(x).add(x.mul(d).sum().sub(1).square()),
};

for (const [name, objective] of Object.entries(QUADRATICS)) {
  Deno.test(`the matrix of a face agrees with products, for ${name}`, () => {
    const { model, hessian, at } = partsOf({ x0, objective });
    hessian.at(at(x0));
    const face = new FaceHessian(model, HessianEntries.of(model), 32);
    const [v, got, want] = [model.vector(), model.vector(), model.vector()];
    const all = [...x0.keys()];
    // The second face extends the working set, and the third has to replace it.
    for (const free of [all.filter((i) => i % 3 === 1), all.slice(0, 25), all.slice(20)]) {
      drain(face.cover(free));
      v.data.set(wave(N, 5).map((value, i) => free.includes(i) ? value : 0));
      face.times(v, got);
      model.hessian.times(v, want);
      near(free.map((i) => got.data[i]), free.map((i) => want.data[i]), 1e-11);
    }
  });
}

Deno.test("other forms are left to products", () => {
  const others = [
    (x) => A.dot(x).softplus().sum(),
    (x) => A.dot(x.reverse()).square().sum(),
    (x) => A.dot(K.dot(x)).square().sum(),
    (x) => x.square().sum(),
  ];
  for (const objective of others) {
    assert.equal(HessianEntries.of(partsOf({ x0, objective }).model), undefined);
  }
});

const POINTS = 400;
const places = tf.tensor1d(wave(POINTS).map((v) => 3 * v));
const signs = tf.tensor1d(wave(POINTS, 1).map(Math.sign));

function machine(width) {
  const nearness = places.expandDims(1).sub(places).div(width).square().neg().exp();
  return nearness.mul(signs).mul(signs.expandDims(1));
}

Deno.test("a kernel machine is solved with few products, for each value of a parameter", () => {
  const problem = {
    x0: new Float64Array(POINTS),
    parameters: { width: 1 },
    objective: (a, { width }) => machine(width).dot(a).dot(a).div(2).sub(a.sum()),
    bounds: { lower: 0, upper: 1 },
  };
  const compiled = compile(problem);
  for (const width of [1, 0.3]) {
    const { status, value, evaluations } = compiled.solve({ parameters: { width } });
    const interior = ends("converged", { ...problem, parameters: { width } }, {
      method: "augmented-lagrangian",
      inner: "interior",
    });
    assert.equal(status, "converged");
    near(value, interior.value, 1e-9);
    assert(evaluations.hessian < 30, `${evaluations.hessian} products`);
  }
});

Deno.test("two equal columns on a face are reported as undetermined", () => {
  const n = 220;
  const data = wave(600 * n).map((v, k, all) => k % n === 1 ? all[k - 1] : v);
  const M = tf.tensor2d(data, [600, n]);
  const truth = tf.tensor1d(new Float64Array(n).map((_, i) => i < 50 ? 1 : -1));
  const objective = (x) => M.dot(x.sub(truth)).square().sum();
  const { warnings } = ends("converged", {
    x0: new Float64Array(n),
    objective,
    bounds: { lower: 0 },
  });
  assert.match(JSON.stringify(warnings), /x\[0\].*x\[1\]/);
});
