import { compile, differentiate, ops, tf } from "../../mod.ts";
import { assert, near, refuses, solves } from "../support/assert.ts";

/** The value and the slope of a function of one number. */
function at(x, fn) {
  const slope = new Float64Array(1);
  return [differentiate((k) => fn(k).sum(), x).gradient(Float64Array.of(x), slope), slope[0]];
}
const nth = (n, f) => n === 0 ? f : tf.grad(nth(n - 1, f));

Deno.test("tf.grad goes to any depth, in doubles, on constants and on x", () => {
  for (let n = 1; n <= 5; n++) {
    const value = 0.7 ** n * Math.exp(0.21);
    const ofConstant = at(0.7, (k) => nth(n, (t) => t.mul(k).exp())(tf.scalar(0.3)));
    near(ofConstant, [value, value * (n / 0.7 + 0.3)], 1e-13);
    near(at(0.3, nth(n, (t) => t.mul(0.7).exp())), [value, 0.7 * value], 1e-13);
  }
  near(at(2, nth(3, (t) => t.mul(3))), [0, 0]);
});

Deno.test("tf.grad follows its argument, and not an equal tensor or an earlier use of it", () => {
  near(at(3, (k) => tf.grad((t) => t.mul(k))(k.clone())), [3, 1]);
  near(at(3, (k) => ((square) => tf.grad((t) => t.mul(square))(k))(k.square())), [9, 6]);
  // As in tfjs, the same tensor under another name is the argument.
  near(at(3, (k) => tf.grad((t) => t.mul(k))(k)), [6, 2]);
});

Deno.test("tf.grads, valueAndGrad and dy", () => {
  const f = (a, b) => a.square().mul(b);
  near(at(3, (k) => tf.stack(tf.grads(f)([k, tf.scalar(5)])).dot([1, 100])), [930, 610]);
  near(at(3, (k) => tf.grad((t) => t.square())(tf.tensor([1, 2]), tf.stack([k, k]))), [18, 6]);
  const both = (k) => tf.addN(Object.values(tf.valueAndGrad((t) => t.pow(3))(k)));
  near(at(2, both), [20, 24]);
});

Deno.test("tf.grad goes through customGrad, scans and solves, and into a scan's step", () => {
  const doubled = tf.customGrad((t, save) => {
    save([t]);
    return { value: t.square(), gradFunc: (dy, [t]) => dy.mul(t).mul(4) };
  });
  near(at(3, tf.grad(doubled)), [12, 4]);
  near(at(3, (k) => tf.valueAndGrad(doubled)(k).value), [9, 12]);
  const fourth = (t) => ops.scan((s) => s.mul(t), tf.scalar(1), 4).slice(3);
  near(at(2, nth(2, fourth)), [48, 48]);
  near(at(2, nth(2, (t) => ops.solve(t.reshape([1, 1]), [1]))), [0.25, -0.375]);
  const descend = (s) => s.sub(tf.grad((t) => t.square())(s).mul(0.25));
  near(at(8, (k) => ops.scan(descend, k, 3)), [7, 0.875]);
});

Deno.test("a tensor of tf.grad's function may be read there, and used after it", () => {
  let inner;
  const f = (t) => (inner = t.square()).mul(t.dataSync()[0]);
  near(at(3, (k) => tf.grad(f)(k).add(inner)), [27, 12]);
  const { warnings } = solves(
    { x0: 0, objective: (k) => tf.grad(f)(tf.scalar(3)).sub(k).square() },
    [18],
  );
  assert.deepEqual(warnings, []);
});

Deno.test("tf.grad at a parameter follows it", () => {
  const objective = (x, { p }) => x.sub(tf.grad((t) => t.pow(3))(p)).square();
  near(compile({ x0: 0, parameters: { p: 1 }, objective }).solve({ parameters: { p: 2 } }).x, 12);
});

Deno.test("tf.grad refuses an argument that is not used, and a dy of another shape", () => {
  refuses(() => at(1, (k) => tf.grad(() => k.square())(tf.scalar(1))), /Cannot compute gradient/);
  refuses(() => at(1, (k) => tf.grad((t) => t)(k, tf.ones([2]))), /dy .* shape \[2\]/);
  refuses(() => at(1, tf.grad(() => 1)), /must return a tensor/);
});
