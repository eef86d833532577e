import { differentiate, tf } from "../../mod.ts";
import { assert } from "../support/assert.ts";
import { slope } from "../support/functions.ts";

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

const warningsFor = (data) => differentiate((x) => x.mul(data).sum(), 1).warnings;

Deno.test("rounded data of any size is warned of, and exact data is not", () => {
  for (const value of [1e-9, 0.1, 12345.678, 250000.01, 5000000.1, 1.7e9 + 1]) {
    assert.match(warningsFor(tf.scalar(value).mul(1))[0], /float32/);
    assert.deepEqual(warningsFor(tf.scalar(value)), []);
  }
  assert.match(warningsFor(tf.tensor1d([0.1, 0.7]).arraySync())[0], /float32/);
  assert.deepEqual(warningsFor(tf.tensor1d([0, 0.375, 1000.5, 654321, NaN]).mul(1)), []);
});

Deno.test("data that a function reads keeps its doubles", () => {
  const outside = tf.tensor1d([0.1, 0.2]);
  for (const data of [() => outside, () => tf.tensor1d([0.1, 0.2])]) {
    assert.deepEqual([...slope((x) => x.mul(data().arraySync()).sum(), [1, 1])], [0.1, 0.2]);
  }
});

Deno.test("NaN written over a noted double is seen", () => {
  const data = tf.tensor1d([1, -999]);
  data.dataSync()[1] = NaN;
  assert.deepEqual([...slope((x) => x.mul(data.isNaN()).sum(), [1, 1])], [0, 1]);
});

Deno.test("a subclass of Float32Array keeps its methods in a function", () => {
  const objective = (x) => {
    class Arrow extends Float32Array {
      norm() {
        return Math.hypot(...this);
      }
    }
    return x.mul(new Arrow([3, 4]).norm()).sum();
  };
  assert.deepEqual([...slope(objective, [1])], [5]);
});

Deno.test("a read-only Float32Array costs a warning", () => {
  Object.defineProperty(globalThis, "Float32Array", { writable: false });
  try {
    const f = differentiate((x) => x.dot(tf.tensor1d([0.1])), [0]);
    assert.equal(f.value(Float64Array.of(1)), Math.fround(0.1));
    assert.match(f.warnings[0], /read-only/);
  } finally {
    Object.defineProperty(globalThis, "Float32Array", { writable: true });
  }
});
