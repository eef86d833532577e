import { minimize, ProblemError } from "../../mod.ts";
import { checkLinear } from "../../src/problem/linear.ts";
import { assert, near } from "../support/assert.ts";

const objective = (x) => x.square().sum();

Deno.test("a matrix that is too large to store is refused, in either form", () => {
  const ones = new Float64Array(12_000).fill(1);
  const columns = ones.map((_, j) => j);
  for (const [n, row] of [[12_000, ones], [100_000, { columns, values: ones }]]) {
    const linear = { A: Array(12_000).fill(row), upper: 1 };
    assert.throws(
      () => minimize({ x0: new Float64Array(n), objective, linear }),
      (error) => error instanceof ProblemError && /linear.A is 12000 × .*2 GiB/.test(error.message),
    );
  }
});

Deno.test("a sparse matrix takes room for its entries alone", () => {
  const A = Array.from({ length: 1e5 }, (_, i) => ({ columns: [i, i + 1, 0], values: [1, -2, 0] }));
  const { rows, columns, values } = checkLinear({ A, upper: 1 }, 1e5 + 1).A;
  assert.equal(values.length, 2e5);
  assert.deepEqual([rows.at(-1), columns.at(-1), values.at(-1)], [99_999, 100_000, -2]);
});

Deno.test("rows of both forms mix, and repeated columns add up, however A is stored", () => {
  for (const n of [3, 40]) {
    const plain = Array.from({ length: n }, (_, j) => j === 1 ? 4 : 0);
    const A = [{ columns: [0, 0], values: [0.5, 1.5] }, plain];
    const { x } = minimize({ x0: Array(n).fill(1), objective, linear: { A, lower: 1 } });
    near(x.slice(0, 3), [0.5, 0.25, 0]);
  }
});

Deno.test("a hole in the list of rows is refused", () => {
  const A = [[1, 1]];
  A[2] = [1, 0];
  assert.throws(() => checkLinear({ A, upper: 1 }, 2), /linear.A\[1\] is undefined/);
});
