/** A branch that is not taken adds nothing to a derivative, whatever it holds. */
import { differentiate, tf } from "../../mod.ts";
import { near, solves } from "../support/assert.ts";
import { slope, wave } from "../support/functions.ts";

const withRule = (rule) =>
  tf.customGrad((a, save) => {
    save([a]);
    return { value: a.sqrt(), gradFunc: (dy, [a]) => rule(dy, a) };
  });
const square = (x) => x.reshape([-1, 1]).tile([1, x.size]);

/** Each is NaN where an element is negative. */
const BRANCHES = {
  "a matrix product": (x) => square(x).sqrt().matMul(square(x)),
  "a product with a vector": (x) => tf.dot(square(x).log(), x),
  "a dot product": (x) => tf.dot(x.sqrt(), x),
  "a cumulative product": (x) => x.sqrt().cumprod(),
  "a product of all": (x) => x.sqrt().prod(),
  "a rule that divides": withRule((dy, a) => dy.div(a.sqrt().mul(2))),
  "a rule that multiplies": withRule((dy, a) => dy.mul(a.rsqrt()).mul(0.5)),
  "a rule with a matrix product": withRule((dy, a) => tf.dot(tf.diag(a.rsqrt().mul(0.5)), dy)),
};

for (const [name, branch] of Object.entries(BRANCHES)) {
  Deno.test(`no NaN reaches the first or second derivative from ${name}`, () => {
    for (const n of [2, 5, 11, 70]) {
      const x = Float64Array.from({ length: n }, (_, i) => i === 1 ? -1 : 1 + i / n);
      const f = (x) => tf.where(x.min().greater(0), branch(x).sum(), x.pow(3).sum());
      near(slope(f, x), x.map((value) => 3 * value * value), 1e-14);
      const v = Float64Array.from(wave(n));
      const product = new Float64Array(n);
      differentiate(f, x).hessianVector(x, v, product);
      near(product, x.map((value, i) => 6 * value * v[i]), 1e-14);
    }
  });
}

Deno.test("a fit passes over a masked row of NaN", () => {
  for (const [m, n] of [[12, 3], [12, 5], [60, 13]]) {
    const rows = Array.from(
      { length: m },
      (_, i) =>
        Array.from(
          { length: n },
          (_, j) => i === 1 && j === n - 1 ? NaN : Math.sin((i + 1) * (j + 1)),
        ),
    );
    const known = rows.map((row) => !row.some(Number.isNaN));
    const y = rows.map((row) => row.reduce((a, b) => a + b));
    const objective = (w) =>
      tf.where(tf.tensor1d(known, "bool"), tf.dot(tf.tensor2d(rows), w).sub(y).square(), 0).sum();
    solves({ x0: new Float64Array(n), objective }, new Array(n).fill(1));
  }
});

Deno.test("a slice that is then repeated leaves out the rest", () => {
  const f = (x) => x.mul([1, NaN]).slice(0, 1).tile([3]).sum();
  near(slope(f, [1, 1]), [3, 0], 0);
});
