import * as fc from "fast-check";
import { minimize, ops, tf } from "../../mod.ts";
import { forAll, integers } from "../support/arbitraries.ts";
import { assert, ends, near } from "../support/assert.ts";
import { of } from "../support/functions.ts";

const tables = fc.integer({ min: 3, max: 9 }).chain((n) =>
  fc.record({ heights: integers(n, 20), start: fc.nat(4 * (n - 1)).map((k) => k / 4) })
);

Deno.test("a random table converges on a lowest knot of some valley, and never above its start", () =>
  forAll(tables, ({ heights, start }) => {
    const knots = [...heights.keys()];
    const at = (x) => {
      const k = Math.min(Math.floor(x), knots.length - 2);
      return heights[k] + (x - k) * (heights[k + 1] - heights[k]);
    };
    const bounds = { lower: 0, upper: knots.at(-1) };
    const objective = (x) => ops.interpolate(x, knots, heights);
    const { x, value } = ends("converged", { x0: start, objective, bounds });
    assert(value <= at(start) + 1e-7, `${value} from ${at(start)}`);
    for (const step of [-1e-3, 1e-3]) {
      assert(at(Math.max(0, Math.min(bounds.upper, x + step))) >= value - 1e-7);
    }
  }));

Deno.test("smoothing does not carry x over a ridge", () => {
  const objective = (x) => x.neg().mul(3).relu().add(x.relu()).sub(x.sub(0.5).relu().mul(1.1));
  near(ends("converged", { x0: 0.3, objective }).x, 0);
});

Deno.test("an answer does not stand above a feasible point that was evaluated", () => {
  // The first step leaps from the deep, narrow well into the shallow one, and converges there.
  const well = (x, at, width) => x.sub(at).div(width).square().neg().exp();
  const objective = (x) => well(x, 0, 0.1).mul(-2).sub(well(x, 3, 1));
  const values = [];
  const onIteration = ({ value }) => void values.push(value);
  const options = { method: "gradient-descent", step: 0.2, maxIterations: 200, onIteration };
  const { success, value } = minimize({ x0: -0.05, objective }, options);
  assert(values.some((seen) => Math.abs(seen + 1) < 1e-9), "the shallow well is found first");
  assert(!success && value < -1.5);
});

Deno.test("a likelihood that its factorisation makes noisy converges at its answer", () => {
  const t = Array.from({ length: 14 }, (_, i) => i / 3);
  const y = tf.tensor1d(t.map(Math.cos));
  const gaps = t.map((a) => t.map((b) => (a - b) ** 2));
  const objective = of((height, length) => {
    const K = tf.div(gaps, length.square().mul(-2)).exp().mul(height).add(tf.eye(14).mul(1e-9));
    return ops.logDet(K).add(y.dot(ops.solve(K, y))).div(2);
  });
  const [first, second] = [[1, 1], [3, 2]].map((x0) =>
    ends("converged", { x0, objective, bounds: { lower: 1e-3 } })
  );
  near(first.value, second.value, 1e-5);
});
