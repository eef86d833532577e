/** The lengths cross from JavaScript loops to the Wasm kernels, with every size of remainder. */
import { Heap } from "../../src/linalg/heap.ts";
import * as vectors from "../../src/linalg/vectors.ts";
import { assert, near } from "../support/assert.ts";
import { dot, wave } from "../support/functions.ts";

const LENGTHS = [...Array(42).keys(), 203];
/** Lies just past the end of each vector, where no kernel may read or write. */
const FENCE = 1e9;

for (const wasm of [true, false]) {
  /** Runs `check` at each length, with a function that puts numbers in the heap. */
  const test = (name, check) =>
    Deno.test(`${name}, ${wasm ? "with" : "without"} Wasm`, () => {
      const heap = new Heap({ wasm });
      assert.equal(Boolean(heap.kernels), wasm);
      for (const n of LENGTHS) {
        const wholes = [];
        check(n, (values) => {
          const whole = heap.vector(n + 1);
          whole.data.set([...values, FENCE]);
          wholes.push(whole);
          return { heap, address: whole.address, length: n, data: whole.data.subarray(0, n) };
        });
        for (const { data } of wholes) assert.equal(data[n], FENCE);
        heap.recycle(wholes);
      }
    });

  test("dot, norm and maxAbs", (n, put) => {
    const a = wave(n);
    const b = wave(n, 1);
    near(vectors.dot(put(a), put(b)), dot(a, b), 1e-13);
    near(vectors.norm(put(a)), Math.hypot(...a), 1e-13);
    assert.equal(vectors.maxAbs(put(a)), Math.max(0, ...a.map(Math.abs)));
  });

  test("maxAbs sees a NaN or an infinity in any place", (n, put) => {
    const a = put(wave(n));
    for (let i = 0; i < n; i++) {
      for (const value of [NaN, -Infinity]) {
        a.data.set(wave(n).with(i, value));
        assert.equal(vectors.maxAbs(a), Math.abs(value));
      }
    }
  });

  test("elementwise arithmetic is exact, into a new vector or over an input", (n, put) => {
    const p = wave(n);
    const q = wave(n, 1);
    const cases = [
      [(out, a) => vectors.copy(out, a), (i) => p[i]],
      [(out, a) => vectors.scale(out, -3, a), (i) => -3 * p[i]],
      [(out, a, b) => vectors.multiply(out, a, b), (i) => p[i] * q[i]],
      [(out, a, b) => vectors.combine(out, 0.3, a, -7, b), (i) => 0.3 * p[i] - 7 * q[i]],
    ];
    for (const [run, element] of cases) {
      for (const target of [0, 1, 2]) {
        const operands = [put(p), put(q), put(p.map(() => NaN))];
        run(operands[target], operands[0], operands[1]);
        assert.deepEqual(operands[target].data, p.map((_, i) => element(i)));
      }
    }
  });

  test("clampedStep stays within finite and infinite bounds, and keeps a NaN", (n, put) => {
    const x = wave(n);
    const d = wave(n, 1).map((value, i) => i % 7 === 6 ? NaN : value);
    const lower = x.map((_, i) => i % 3 ? -0.5 : -Infinity);
    const upper = x.map((_, i) => i % 5 ? 0.25 : Infinity);
    const out = put(x);
    vectors.clampedStep(out, out, 2, put(d), put(lower), put(upper));
    const clamp = (value, i) => value < lower[i] ? lower[i] : value > upper[i] ? upper[i] : value;
    near(out.data, x.map((value, i) => clamp(value + 2 * d[i], i)), 0);
  });

  test("a run starts at any element, and leaves the others alone", (n, put) => {
    if (n < 3) return;
    const a = wave(n);
    const b = wave(n, 1);
    const count = n - 3;
    near(vectors.dotOfRuns(count, put(a), 1, put(b), 2), dot(a.slice(1, -2), b.slice(2)), 1e-13);
    const out = put(a);
    vectors.addRun(count, out, 1, 0.3, put(b), 2);
    near(out.data, a.map((value, i) => i >= 1 && i <= count ? value + 0.3 * b[i + 1] : value), 0);
  });
}

Deno.test("fillIrregular has variance 1, and each seed gives its own fixed pattern", () => {
  const n = 20_000;
  const heap = Heap.acquire();
  const [first, again, other] = [0, 0, 1].map((seed) => {
    const out = heap.vector(n);
    vectors.fillIrregular(out, seed);
    return out.data.slice();
  });
  heap.release();
  assert.deepEqual(first, again);
  near([dot(first, first) / n, dot(first, other) / n], [1, 0], 0.03);
});
