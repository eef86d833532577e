import { differentiate, minimize, tf } from "../mod.ts";
import { assert, near, refuses, solves } from "./support/assert.ts";
import { distanceTo, slope } from "./support/functions.ts";

Deno.test("literals keep their doubles", () => {
  const scaled = (x) => x.mul([Math.E, 1e-50]).add(x.mul(tf.fill([2], 1e-60))).sum();
  assert.deepEqual([...slope(scaled, [1, 1])], [Math.E, 1e-50 + 1e-60]);
});

Deno.test("data made outside keeps its doubles, and stays readable", () => {
  const source = Float64Array.of(0.1, 2 ** 30 + 1);
  const data = tf.tensor2d(source, [1, 2]).reshape([2]);
  source[0] += 1e-12;
  assert.deepEqual([...slope((x) => x.mul(data).sum(), [1, 1])], [0.1, 2 ** 30 + 1]);
  assert.deepEqual([...data.add(0).dataSync()], [Math.fround(0.1), 2 ** 30]);
  const grid = tf.linspace(0, 0.3, 2).add(0);
  const exact = tf.range(0.1, 0.35, 0.2);
  assert.deepEqual([...slope((x) => x.mul(exact).sum(), [1, 1])], [0.1, 0.1 + 0.2]);
  assert.match(differentiate((x) => x.mul(grid).sum(), [1, 1]).warnings[0], /float32/);
});

Deno.test("a noted double is dropped once its float has changed", () => {
  const data = tf.tensor1d([0.1]);
  data.dataSync()[0] = 0.5;
  assert.deepEqual([...slope((x) => x.mul(data).sum(), [1])], [0.5]);
});

Deno.test("any op works on constants, and one without a lowering is refused on x", () => {
  const constants = () =>
    tf.topk([1, 4, 2], 2).values.add(tf.abs(tf.spectral.rfft(tf.tensor1d([3, 1]))));
  assert.deepEqual([...slope((x) => x.mul(constants()).sum(), [1, 1])], [8, 4]);
  refuses(() => slope((x) => tf.topk(x).values, [1, 2]), /tf\.topk/);
});

Deno.test("tfjs is left as it was, after an error too", () => {
  tf.scalar(0).dispose();
  const state =
    () => [tf.memory().numTensors, tf.getBackend(), Float32Array, tf.engine().runKernelFunc];
  const before = state();
  solves({
    x0: [0],
    objective: (x) => x.sub(tf.topk([1, 0]).values).logSigmoid().add(Math.LN2).square().sum(),
  }, [1]);
  assert.throws(
    () => minimize({ x0: [0], objective: (x) => x.add([1, 2]).add([1, 2, 3]) }),
    /broadcast/,
  );
  assert.deepEqual(state(), before);
});

Deno.test("a tensor kept from one recording serves the next, and eager tfjs", () => {
  let kept;
  const objective = (x) => x.sub(kept ??= tf.keep(tf.scalar(1).div(3))).square().sum();
  solves({ x0: [0], objective }, [1 / 3], {}, 1e-15);
  near(kept.mul(3).dataSync(), 1);
  solves({ x0: [0], objective }, [1 / 3], {}, 1e-15);
});

Deno.test("a branch on a value read is recorded again at every point", () => {
  const objective = (x) => x.arraySync()[0] < 1 ? x.mul(-2).add(6).sum() : x.sub(3).square().sum();
  assert.match(solves({ x0: [-4], objective }, [3]).warnings[0], /tf\.where/);
});

Deno.test("a user's customGrad is honoured, even when JavaScript computes it", () => {
  const doubled = tf.customGrad((x) => ({ value: x.round(), gradFunc: (dy) => dy.mul(2) }));
  assert.deepEqual([...slope((x) => doubled(x).mul(3).sum(), [0.2])], [6]);
  const cosh = tf.customGrad((x) => {
    const at = x.dataSync();
    return {
      value: tf.tensor(at.map(Math.cosh)),
      gradFunc: (dy) => dy.mul(tf.tensor(at.map(Math.sinh))),
    };
  });
  solves({ x0: [0, 5], objective: (x) => cosh(x.sub([1, 2])).sum() }, [1, 2]);
});

Deno.test("a recording may solve another problem", () => {
  const inner = () => minimize({ x0: [0], objective: distanceTo([4]) }).x;
  solves({ x0: [0], objective: (x) => distanceTo(inner())(x) }, [4]);
});

Deno.test("an index out of range is an error when constant, and NaN when computed", () => {
  assert.throws(() => slope((x) => x.gather([2]).sum(), [1, 2]), /index 2/);
  const f = differentiate((x) => x.gather(x.slice(0, 1).toInt()).sum(), [1, 7]);
  assert.deepEqual([1, 9e9, -1].map((i) => f.value(Float64Array.of(i, 7))), [7, NaN, NaN]);
});

const SUBGRADIENTS = {
  "the unselected side of where": [(x) => tf.where(x.greater(0), x.sqrt().mul(x), x.neg()).sum(), [
    4,
    -1,
  ], [3, -1]],
  "an element that a slice leaves out": [(x) => x.log().mul(x).slice(1).sum(), [-1, 1], [0, 1]],
  "a zero weight on an infinite slope": [(x) => x.sqrt().mul([0, 1]).sum(), [0, 4], [0, 0.25]],
  "norm at zero": [(x) => x.norm(), [0, 0], [0, 0]],
  "pow at zero": [(x) => x.pow([0, 1, 2, 2.5]).sum(), [0, 0, 0, 0], [0, 1, 0, 0]],
  "pow of a negative base": [(x) => x.pow([3, 40]).sum(), [-2, -1], [12, -40]],
  "a zero base under a variable exponent": [(x) => tf.pow([0], x).sum(), [2], [0]],
  "prod with a zero": [(x) => x.prod(), [2, 0, ...Array(9).fill(1), 3], [
    0,
    6,
    ...Array(10).fill(0),
  ]],
  "a tie in max": [(x) => x.max(), [3, 3, 1], [0.5, 0.5, 0]],
  "softplus and sigmoid far out": [(x) => x.softplus().add(x.sigmoid()).sum(), [-900, 900], [0, 1]],
  "logSumExp far out": [(x) => x.logSumExp(), [-900, 900], [0, 1]],
  // The CPU backend misreads new and shrunk axes.
  "stridedSlice with a new axis": [
    (x) => tf.stridedSlice(x, [0, 0], [0, 0], [1, -2], 2, 2, 0, 1).dot([5, 7]),
    [1, 2, 3],
    [7, 0, 5],
  ],
  "einsum of three, with a trace": [(x) => tf.einsum("i,jj,i->", x, tf.eye(3), x), [1, 2], [6, 12]],
};

for (const [name, [fn, x, want]] of Object.entries(SUBGRADIENTS)) {
  Deno.test(`derivative: ${name}`, () => near(slope(fn, x), want, 1e-15));
}

Deno.test("a squared norm has its Hessian at zero", () => {
  const out = new Float64Array(2);
  differentiate((x) => x.norm().square(), [0, 0]).hessianVector(
    new Float64Array(2),
    Float64Array.of(1, 3),
    out,
  );
  assert.deepEqual([...out], [2, 6]);
});

Deno.test("differentiate checks the lengths of its vectors", () => {
  const f = differentiate((x) => x.sum(), [0, 0]);
  refuses(() => f.value(new Float64Array(3)), /x is a list of 3/);
  refuses(() => f.gradient(new Float64Array(2), new Float64Array(1)), /out is a list of 1/);
});
