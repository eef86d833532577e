import { differentiate, minimize, ops, tf } from "../../mod.ts";
import { assert, near, refuses, solves } from "../support/assert.ts";

/** In float64, which reading a tensor would round. */
const valueOf = (fn, x) => differentiate((x) => fn(x).sum(), [x]).value(Float64Array.of(x));

Deno.test("the special functions meet their identities, far into the tails", () => {
  for (const x of [1e-9, 0.3, 7.5, 14.9, 1e4]) {
    near(valueOf(ops.lgamma, x + 1) - valueOf(ops.lgamma, x), Math.log(x), 1e-11);
  }
  near(valueOf(ops.lgamma, 0.5), Math.log(Math.PI) / 2, 1e-14);
  for (const x of [-2, 0.5, 0.999, 1.001, 2]) {
    near(valueOf(ops.erfc, x), 1 - valueOf(tf.erf, x), 1e-14);
  }
  const x = 1e3;
  near(
    valueOf(ops.logNormalCdf, -x),
    -x * x / 2 - Math.log(x * Math.sqrt(2 * Math.PI)) - 1 / x ** 2,
    1e-15,
  );
  near(valueOf(ops.logNormalCdf, 10) / valueOf(ops.erfc, 10 / Math.SQRT2), -0.5, 1e-13);
});

Deno.test("the matrix ops invert one another, on plain data too", () => {
  const A = [[4, 2, 0], [2, 5, 1], [0, 1, 3]];
  const L = ops.cholesky(A);
  near(L.matMul(L, false, true).dataSync(), A.flat(), 1e-6);
  near(ops.solve(A, A).dataSync(), tf.eye(3).dataSync(), 1e-6);
  near(ops.logDet(A).dataSync(), [Math.log(44)], 1e-6);
});

Deno.test("outside their domain they give NaN, which shortens a step", () => {
  assert(
    isNaN(ops.logDet([[1, 2], [2, 1]]).dataSync()[0]) &&
      isNaN(ops.solve([[1, 2], [2, 4]], [1, 1]).dataSync()[0]),
  );
  const objective = (x) => x.sum().mul(3).sub(ops.logDet(tf.diag(x).add([[0, 1], [1, 0]])));
  solves({ x0: [9, 9], objective }, Array(2).fill((1 + Math.sqrt(37)) / 6));
});

Deno.test("a spline passes through its points, and goes on straight", () => {
  const at = (xs) => ops.interpolate(xs, [0, 1, 3], [0, 2, 1], { kind: "cubic" }).dataSync();
  near(at([0, 1, 3]), [0, 2, 1], 1e-6);
  for (const start of [-0.02, 2.98]) {
    near(ops.diff(ops.diff(at([start, start + 0.02, start + 0.04]))).dataSync(), [0], 1e-5);
  }
  near(ops.diff(ops.diff(at([4, 6, 8]))).dataSync(), [0], 1e-5);
});

Deno.test("a corner of a table is a kink", () => {
  solves({ x0: 5, objective: (x) => ops.interpolate(x, [0, 1.5, 4, 6], [3, 1, 2, 5]) }, [1.5]);
});

Deno.test("a scan's step is recorded once, and sees parameters and the count", () => {
  let calls = 0;
  const total = (x, { rate }) =>
    ops.scan(
      (sum, k) => {
        calls++;
        return sum.add(k.mul(rate).mul(x));
      },
      tf.scalar(0),
      1000,
    ).gather(999);
  solves({
    x0: 1,
    parameters: { rate: 2 },
    objective: (x, p) => total(x, p).div(999e3).sub(3).square(),
  }, [3]);
  assert.equal(calls, 1);
});

Deno.test("bad operands are refused by name", () => {
  refuses(
    () => ops.scan(({ a }) => ({ a: tf.concat([a, a]) }), { a: tf.ones([2]) }, 3),
    /scan's next state\.a .*\[2\]/,
  );
  refuses(() => ops.scan((s) => s, tf.ones([2]), 2.5), /scan's inputs is 2\.5/);
  refuses(() => ops.interpolate(1, [0, 2, 1], [1, 2, 3]), /xs\[2\] is 1.*rising/);
  refuses(() => ops.interpolate(1, [0, 1], [1, 2, 3]), /ys.*2 numbers/);
  refuses(() => ops.interpolate(1, [0, 1], [1, 2], { kind: "spline" }), /kind/);
  refuses(() => ops.cholesky([[1, 2, 3], [4, 5, 6]]), /A has the shape \[2,3\].*square/);
  refuses(() => ops.solve([[1]], [1, 2]), /b has the shape \[2\]/);
  refuses(() => ops.cross([1, 2], [1, 2, 3]), /cross's a/);
  refuses(() => ops.diff([1, 2], 1), /axis is 1/);
});

Deno.test("logNormalCdf has its curvature far into the tail", () => {
  const bendAt = (x) => {
    const out = new Float64Array(1);
    differentiate((x) => ops.logNormalCdf(x), x).hessianVector(
      Float64Array.of(x),
      Float64Array.of(1),
      out,
    );
    return out;
  };
  for (const x of [-1e4, -1e9, -1e150]) near(bendAt(x), [-1 + 1 / x ** 2], 1e-14);
  near(bendAt(0), [-2 / Math.PI], 1e-14);
});

Deno.test("a matrix op that is not selected spoils no derivative", () => {
  const matrixOps = [ops.cholesky, ops.logDet, (A) => ops.solve(A, tf.ones([A.shape[0]]))];
  for (const n of [2, 9]) {
    const x = new Float64Array(n).map((_, i) => i);
    for (const op of matrixOps) {
      const fn = (x) => tf.where(x.min().greater(0), op(tf.diag(x)).sum(), x.square().sum());
      const derivatives = differentiate(fn, Array.from(x));
      const out = new Float64Array(n);
      derivatives.gradient(x, out);
      near(out, x.map((v) => 2 * v), 1e-14);
      derivatives.hessianVector(x, x.map(() => 1), out);
      near(out, x.map(() => 2), 1e-14);
    }
  }
});

Deno.test("a table of any length gives its own heights exactly, and lines between them", () => {
  for (let n = 2; n <= 18; n++) {
    const xs = Array.from({ length: n }, (_, k) => 10 ** (k - 9));
    const table = differentiate((x) => ops.interpolate(x, xs, xs.map((v) => 1 / v)).sum(), [1]);
    const at = (x) => table.value(Float64Array.of(x));
    xs.forEach((x, k) => {
      near(at(x) * x, 1, 1e-15);
      if (k > 0) near(at(0.55 * x) * x, 5.5, 1e-14);
    });
  }
});

Deno.test("50,000 lookups in 50,000 knots fit in memory", () => {
  const xs = Array.from({ length: 50_000 }, (_, k) => k / 5000);
  const ys = xs.map(Math.sin);
  for (const [kind, error] of [["linear", 1e-8], ["cubic", 1e-13]]) {
    const points = xs.map((x) => 1 + 0.77 * x);
    const mean = (x) => ops.interpolate(x.add(points), xs, ys, { kind }).mean();
    const expected = points.reduce((sum, x) => sum + Math.sin(x), 0) / points.length;
    near(differentiate(mean, 0).value(Float64Array.of(0)), expected, error);
  }
});

Deno.test("the corners of a table are kinks when its heights vary, and when it is read at a kink", () => {
  const tilted = ([at, height]) =>
    ops.interpolate(at, [0, 1, 3], tf.stack([tf.scalar(4), height, tf.scalar(5)]))
      .add(height.sub(2).square());
  solves({ x0: [2, 0], objective: (x) => tilted(x.unstack()) }, [1, 1.5]);
  solves({ x0: -5, objective: (x) => ops.interpolate(x.abs(), [0, 1.5, 4], [3, 1, 2]) }, [-1.5]);
});

Deno.test("a time limit ends the compiling of many routines", () => {
  const objective = (x) => {
    const A = tf.diag(x.square()).add(tf.eye(2));
    let s = tf.ones([2]);
    for (let k = 0; k < 600; k++) s = ops.solve(A.add(tf.outerProduct(s, s)), s.add([1, 0.5]));
    return s.square().sum();
  };
  const started = performance.now();
  assert.equal(minimize({ x0: [1, 1], objective }, { timeLimit: 0.5 }).status, "time-limit");
  assert(performance.now() - started < 3000);
});

Deno.test("solve pivots on a symmetric matrix that is not definite", () => {
  near(ops.solve([[0, 2], [2, 1]], [4, 4]).dataSync(), [1, 2], 1e-6);
});

Deno.test("solve and logDet of one large matrix have the derivatives of its eigenvalues", () => {
  // aI + b11ᵀ has the eigenvalue a + nb along 1, and a across it.
  const n = 30;
  const byMatrix = differentiate((x) => {
    const [a, b] = tf.unstack(x);
    const K = tf.eye(n).mul(a).add(b);
    return ops.logDet(K).add(ops.solve(K, tf.ones([n])).sum());
  }, [1, 1]);
  const byEigenvalues = differentiate((x) => {
    const [a, b] = tf.unstack(x);
    const along = b.mul(n).add(a);
    return a.log().mul(n - 1).add(along.log()).add(tf.div(n, along));
  }, [1, 1]);
  for (const x of [Float64Array.of(2, 0.5), Float64Array.of(0.3, 1)]) {
    const [got, want] = [byMatrix, byEigenvalues].map((f) => {
      const [gradient, product] = [new Float64Array(2), new Float64Array(2)];
      f.gradient(x, gradient);
      f.hessianVector(x, Float64Array.of(1, -3), product);
      return [f.value(x), ...gradient, ...product];
    });
    near(got, want, 1e-9);
  }
});
