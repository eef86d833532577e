import { differentiate, minimize, tf } from "../../mod.ts";
import { assert, near, refuses, solves } from "../support/assert.ts";
import { distanceTo, slope } from "../support/functions.ts";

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

Deno.test("a tensor of x can be read while it is recorded, and is disposed of afterwards", async () => {
  const before = tf.memory().numTensors;
  let leaked;
  let reading;
  differentiate((x) => {
    leaked = x.add(1).sin();
    reading = x.mul(2).data();
    return leaked.sum();
  }, [3]);
  assert.deepEqual([...await reading], [6]);
  assert(leaked.isDisposed);
  assert.equal(tf.memory().numTensors, before);
});
