import * as fc from "fast-check";
import { EigenvalueDecomposition, Matrix, solve } from "npm:ml-matrix@6.15.1";
import { Heap } from "../../../src/linalg/heap.ts";
import { Analysis, SparseLdl } from "../../../src/linalg/ldl/sparse_ldl.ts";
import { Workspace } from "../../../src/linalg/workspace.ts";
import { withoutPausing } from "../../../src/pausing.ts";
import { forAll } from "../../support/arbitraries.ts";
import { assert, near } from "../../support/assert.ts";
import { wave } from "../../support/functions.ts";

function patternOf(order, pairs) {
  const distinct = new Map(
    pairs.filter(([i, j]) => i !== j).map((
      [i, j],
    ) => [Math.max(i, j) * order + Math.min(i, j), [i, j]]),
  );
  const side = (k) => Int32Array.from(distinct.values(), (pair) => pair[k]);
  return { order, rows: side(0), columns: side(1) };
}

/** From a few entries to nearly full, and sometimes with a full row. */
const matrices = fc.record({
  order: fc.oneof(fc.integer({ min: 1, max: 20 }), fc.integer({ min: 21, max: 130 })),
  perRow: fc.constantFrom(0, 1, 2, 4, 60),
  hasFullRow: fc.boolean(),
  phase: fc.nat(1000),
}).map(({ order, perRow, hasFullRow, phase }) => {
  const picks = wave(2 * order * perRow, phase).map((value) =>
    Math.floor(1e6 * (value + 1)) % order
  );
  const pairs = Array.from({ length: order * perRow }, (_, k) => [picks[2 * k], picks[2 * k + 1]]);
  if (hasFullRow) { for (let i = 0; i < order; i++) pairs.push([i, order >> 1]); }
  const pattern = patternOf(order, pairs);
  const entries = wave(pattern.rows.length, phase + 1);
  const dense = Matrix.zeros(order, order);
  entries.forEach((entry, k) =>
    dense.set(pattern.rows[k], pattern.columns[k], entry).set(
      pattern.columns[k],
      pattern.rows[k],
      entry,
    )
  );
  const diagonal = wave(order, phase + 2).map((value) =>
    Math.sign(value) * (1 + perRow / 8) + value
  );
  diagonal.forEach((entry, i) => dense.set(i, i, entry));
  return { pattern, values: { diagonal, entries }, dense };
});

for (const wasm of [true, false]) {
  Deno.test(`solutions and inertia agree with dense methods, ${wasm ? "with" : "without"} Wasm`, () => {
    const workspace = new Workspace(new Heap({ wasm }));
    return forAll(matrices, ({ pattern, values, dense }) => {
      const ldl = new SparseLdl(workspace, withoutPausing(Analysis.of(pattern)));
      // One analysis serves other values first.
      ldl.factorise({ diagonal: values.diagonal.map(() => 1e3), entries: values.entries });
      const { realEigenvalues } = new EigenvalueDecomposition(dense, { assumeSymmetric: true });
      const negatives = realEigenvalues.filter((value) => value < 0).length;
      assert(isNaN(ldl.factorise(values, negatives - 1)));
      assert.equal(ldl.factorise(values), negatives);
      const b = workspace.vector(wave(pattern.order, 5));
      const x = workspace.vector(pattern.order);
      assert(ldl.solveRefined(values, b, x, 1e-13) < 1e-10);
      near(x.data, solve(dense, Matrix.columnVector(b.data)).to1DArray(), 1e-7);
      workspace.release();
    });
  });
}

Deno.test("the count of the factor's entries is that of a plain elimination", () =>
  forAll(matrices, ({ pattern }) => {
    const { tree, entries } = withoutPausing(Analysis.of(pattern));
    const below = Array.from(tree.order, () => new Set());
    pattern.rows.forEach((row, k) => {
      const [j, i] = [tree.places[row], tree.places[pattern.columns[k]]].sort((a, b) => a - b);
      below[j].add(i);
    });
    for (const rows of below) {
      const parent = Math.min(...rows);
      for (const i of rows) if (i > parent) below[parent].add(i);
    }
    assert.equal(entries, below.reduce((sum, rows) => sum + rows.size + 1, 0));
  }));

Deno.test("an arrow has no fill, and a grid has far less than its band", () => {
  const entriesOf = (order, pairs) => withoutPausing(Analysis.of(patternOf(order, pairs))).entries;
  assert.equal(entriesOf(5000, Array.from({ length: 5000 }, (_, i) => [0, i])), 9999);
  const side = 100;
  const cells = [...Array(side * side).keys()];
  const edges = cells.flatMap((k) => [[k, k % side ? k - 1 : k], [k, k < side ? k : k - side]]);
  assert(entriesOf(side * side, edges) < side ** 3 / 4);
});

Deno.test("refinement recovers the digits that a tiny pivot loses, and a singular matrix is refused", () => {
  const workspace = new Workspace(Heap.acquire());
  const ldl = new SparseLdl(workspace, withoutPausing(Analysis.of(patternOf(2, [[0, 1]]), [0])));
  const values = { diagonal: Float64Array.of(1e-11, 0.7), entries: Float64Array.of(3) };
  assert.equal(ldl.factorise(values), 1);
  const x = workspace.vector(2);
  ldl.solveRefined(values, workspace.vector(Float64Array.of(3 + 1e-11, 3.7)), x, 1e-15);
  near(x.data, [1, 1], 1e-14);
  assert(isNaN(ldl.factorise({ diagonal: Float64Array.of(1, 9), entries: Float64Array.of(3) })));
});

Deno.test("refinement makes up for a factor that is far off in a few directions", () => {
  const order = 40;
  const workspace = new Workspace(Heap.acquire());
  const pairs = Array.from({ length: order - 1 }, (_, i) => [i, i + 1]);
  const ldl = new SparseLdl(workspace, withoutPausing(Analysis.of(patternOf(order, pairs))));
  const values = {
    diagonal: new Float64Array(order).fill(2),
    entries: new Float64Array(order - 1).fill(-1),
  };
  ldl.factorise({ ...values, diagonal: values.diagonal.map((d, i) => i % 20 === 7 ? 50 : d) });
  // The second differences of a constant are zero, but for its two ends.
  const b = values.diagonal.map((_, i) => Number(i === 0 || i === order - 1));
  const x = workspace.vector(order);
  assert(ldl.solveRefined(values, workspace.vector(b), x, 1e-12) <= 1e-12);
  near(x.data, new Float64Array(order).fill(1), 1e-9);
});
