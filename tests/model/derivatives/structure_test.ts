import * as fc from "fast-check";
import { groupBy } from "../../../src/linalg/lists.ts";
import { Heap } from "../../../src/linalg/heap.ts";
import { Workspace } from "../../../src/linalg/workspace.ts";
import { SparseDerivatives } from "../../../src/model/derivatives/sparse_derivatives.ts";
import { Structure } from "../../../src/model/derivatives/structure.ts";
import { withoutPausing } from "../../../src/pausing.ts";
import { forAll } from "../../support/arbitraries.ts";
import { assert } from "../../support/assert.ts";

const upTo = (count) => Array.from({ length: count }, (_, i) => i);

function listsOf(count, pairs) {
  const [keys, values] = [0, 1].map((side) => Int32Array.from(pairs, (pair) => pair[side]));
  return groupBy(count, keys, values);
}

/** Each pair is a row and a column. H gets both sides of its diagonal. */
function structureOf(n, m, ofHessian, ofJacobian) {
  const hessian = listsOf(n, ofHessian.flatMap(([i, j]) => [[i, j], [j, i]]));
  const patterns = { hessian, jacobian: listsOf(m, ofJacobian), isFixed: new Uint8Array(n) };
  return withoutPausing(Structure.of(patterns));
}

Deno.test("a chain takes a few products, even with a dense row and a dense column", () => {
  const n = 5000;
  const links = upTo(n - 2).map((i) => [i, i + 1]);
  const rows = links.flatMap(([i, j]) => [[i, i], [i, j], [i, n - 1]]);
  const hub = upTo(n - 1).map((i) => [i, n - 1]);
  const structure = structureOf(n, n - 1, [...links, ...hub], [
    ...rows,
    ...upTo(n).map((i) => [n - 2, i]),
  ]);
  assert(structure.products <= 5, `${structure.products} products`);
  assert(withoutPausing(structure.analysis()).entries < 15 * n);
});

Deno.test("the products give every entry of any H and J exactly", () => {
  const [n, m] = [14, 6];
  const pairs = (rows) =>
    fc.uniqueArray(fc.tuple(fc.nat(rows - 1), fc.nat(n - 1)), { selector: String, maxLength: 50 });
  forAll(fc.tuple(pairs(n), pairs(m)), ([any, ofJacobian]) => {
    const ofHessian = any.filter(([i, j]) => i > j);
    const K = upTo(n + m).map((i) => upTo(n + m).map((j) => i === j && i < n ? i + 0.5 : 0));
    [...ofHessian, ...ofJacobian.map(([row, i]) => [n + row, i])].forEach(([i, j], k) =>
      K[i][j] = K[j][i] = k + 1
    );
    const workspace = new Workspace(Heap.acquire());
    const operator = {
      evaluation: 0,
      rows: workspace.vector(m),
      unpenalisedTimes(v, out, weights) {
        const whole = [...v.data, ...weights.data];
        const product = K.map((row) => row.reduce((sum, entry, j) => sum + entry * whole[j], 0));
        out.data.set(product.slice(0, n));
        this.rows.data.set(product.slice(n));
      },
    };
    const structure = structureOf(n, m, ofHessian, ofJacobian);
    const derivatives = new SparseDerivatives(structure, new Uint8Array(n), operator, workspace);
    withoutPausing(derivatives.update());
    const { rows, columns } = structure.pattern;
    assert.equal(rows.length, ofHessian.length + ofJacobian.length);
    assert.deepEqual([...derivatives.entries], Array.from(rows, (row, k) => K[row][columns[k]]));
    assert.deepEqual([...derivatives.diagonal], upTo(n).map((i) => K[i][i]));
    workspace.heap.release();
  });
});
