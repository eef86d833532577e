import { differentiate, ops, tf } from "../../mod.ts";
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
