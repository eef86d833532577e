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
