import { SampledSizes } from "../../src/scaling/sampled_sizes.ts";
import { assert } from "../support/assert.ts";

/** The sizes of a start, once measured on f, and the calls that took. */
function measured(start, f, { lower = -Infinity, upper = Infinity } = {}) {
  const x0 = Float64Array.from(start);
  const sizes = new SampledSizes(x0, { lower: x0.map(() => lower), upper: x0.map(() => upper) });
  let calls = 0;
  Array.from(sizes.measure(x0, function* (points) {
    calls += points.length;
    yield;
    return points.map((x) => [f(...x)]);
  }, 1));
  return { sizes, values: [...sizes.values], calls };
}

const isAbout = (size, want) => size >= want / 30 && size <= want * 30;

Deno.test("an ordinary start is its own size, for one call beside it", () => {
  const { values, calls } = measured([3, -2e-6, 0], (a, b, c) => a * a + 1e12 * b * b + c);
  assert.deepEqual([values, calls], [[3, 2e-6, 1], 2]);
  assert.deepEqual(measured([0], (a) => 1 + a, { lower: 0, upper: 1e-9 }).values, [1e-9]);
});

Deno.test("a variable far from its origin, or a 0, has the size over which f bends", () => {
  const far = measured([1e6, 2], (a, b) => Math.hypot(1, a - 1e6 - 1) + b).values;
  assert(isAbout(far[0], 1) && far[1] === 2, `${far}`);
  assert(isAbout(measured([0], (a) => (a / 1e-12 - 1) ** 2).values[0], 1e-12));
});

Deno.test("a tiny start is a size only if a function notices it", () => {
  assert.deepEqual(measured([1e-17, 1e-17], (a, b) => 1 + a + 1e17 * b).values, [1, 1e-17]);
});

Deno.test("a size grows with the distance travelled, shrinks to a value, and widens again", () => {
  const { sizes } = measured([1e6, 2], (a, b) => Math.hypot(1, a - 1e6 - 1) + b);
  assert(!sizes.grow(Float64Array.of(1e6 + 1, 5)));
  assert(sizes.grow(Float64Array.of(1e6 + 500, 2)));
  assert.deepEqual([...sizes.values], [500, 2]);
  const x = Float64Array.of(1e6, 2e-9);
  assert.deepEqual([sizes.smallAt(x), [...sizes.zeroed(x)]], [[1], [1e6, 0]]);
  assert.equal(sizes.shrink(x, [1]), 1e-9);
  sizes.widen();
  assert.deepEqual([...sizes.values], [500, 2]);
});
