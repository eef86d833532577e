import { withoutPausing } from "../../src/pausing.ts";
import { sparsityOf } from "../../src/tape/sparsity.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert } from "../support/assert.ts";
import { wave } from "../support/functions.ts";
import {
  ALL_STEPS,
  CURVED_STEPS,
  differences,
  LINEAR_STEPS,
  randomTapes,
  SIZE,
  tapeWithInput,
  valueAt,
} from "../support/tapes.ts";

/** The columns of each row of the pattern, in order. */
function rowsOf(y, x, most = Infinity) {
  const [pattern] = withoutPausing(sparsityOf([y], x, { most }));
  return pattern && Array.from(
    { length: y.size },
    (_, i) => [...pattern.items.slice(pattern.starts[i], pattern.starts[i + 1]).sort()],
  );
}

Deno.test("the pattern lists, once each, exactly the inputs whose NaN reaches an element", () =>
  forAll(randomTapes({ ...LINEAR_STEPS, ...CURVED_STEPS }), ({ build }) => {
    const { x, y } = build();
    const columns = [...Array(SIZE).keys()];
    const spoiled = columns.map((j) => valueAt(y, x, wave(SIZE).with(j, NaN)));
    const reaching = (_, i) => columns.filter((j) => Number.isNaN(spoiled[j][i]));
    assert.deepEqual(rowsOf(y, x), Array.from({ length: y.size }, reaching));
  }));

Deno.test("the pattern misses no slope, for any primitive", () =>
  forAll(randomTapes(ALL_STEPS), ({ build }) => {
    const { x, y } = build();
    const J = differences(y, x, wave(SIZE));
    rowsOf(y, x).forEach((row, i) =>
      assert(J[i].every((slope, j) => slope === 0 || row.includes(j)))
    );
  }));

Deno.test("a constant has empty rows, and indices that depend on x may read anything", () => {
  const { t, x } = tapeWithInput(3);
  assert.deepEqual(rowsOf(t.data([1, 2]), x), [[], []]);
  assert.deepEqual(rowsOf(t.gather(x, t.map("floor", x)), x), Array(3).fill([0, 1, 2]));
});

Deno.test("a pattern with more entries than allowed is given up", () => {
  const { t, x } = tapeWithInput(10);
  const dense = t.view(t.sum(x), { dims: [10], strides: [0], offset: 0 });
  assert.equal(rowsOf(dense, x, 100).flat().length, 100);
  assert.equal(rowsOf(dense, x, 99), undefined);
});

Deno.test("a lookup in constants depends on its own index alone", () => {
  const { t, x } = tapeWithInput(2);
  const rows = t.gather(t.data([1, 2, 3, 4]), t.map("floor", x), 2);
  assert.deepEqual(rowsOf(rows, x), [[0], [0], [1], [1]]);
});
