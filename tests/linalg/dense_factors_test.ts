/** The orders cross from plain loops to tiles with every kind of edge, and past one packed panel. */
import { Block } from "../../src/linalg/block.ts";
import { Definite } from "../../src/linalg/definite.ts";
import { Heap } from "../../src/linalg/heap.ts";
import { Lu } from "../../src/linalg/lu.ts";
import { Multiplier } from "../../src/linalg/multiplier.ts";
import { Workspace } from "../../src/linalg/workspace.ts";
import { assert, near } from "../support/assert.ts";

const entries = (n, rate) => new Float64Array(n).map((_, k) => Math.sin(rate * k * k + k + 1));
const square = (n, entry) => new Float64Array(n * n).map((_, k) => entry(Math.floor(k / n), k % n));
const transposed = (A, n) => square(n, (i, j) => A[j * n + i]);

/** The product of A and B, which has `depth` rows. */
function times(A, B, depth) {
  const width = B.length / depth;
  const C = new Float64Array(A.length / depth * width);
  for (let i = 0; i < A.length / depth; i++) {
    for (let k = 0; k < depth; k++) {
      for (let j = 0; j < width; j++) C[i * width + j] += A[i * depth + k] * B[k * width + j];
    }
  }
  return C;
}

for (const wasm of [true, false]) {
  const test = (name, check) =>
    Deno.test(`${name}, ${wasm ? "with" : "without"} Wasm`, () => {
      for (const n of [1, 2, 12, 13, 26, 39, ...wasm ? [151] : []]) {
        check(n, new Workspace(new Heap({ wasm })));
      }
    });

  test("LU solves with a matrix and with its transpose", (n, workspace) => {
    const A = entries(n * n, 0.37);
    for (const count of [1, 3, 4, 9]) {
      const lu = new Lu(workspace, n, count);
      const factor = workspace.vector(n * n + n);
      lu.factorise(workspace.vector(A), factor);
      for (const isTransposed of [false, true]) {
        const X = workspace.vector(entries(n * count, 0.5));
        lu.solve(factor, X, X, { isTransposed });
        near(times(isTransposed ? transposed(A, n) : A, X.data, n), entries(n * count, 0.5), 1e-9);
      }
    }
  });

  test("a definite factor gives the root, the inverse and its slope", (n, workspace) => {
    const E = entries(n * n, 0.37);
    const S = square(n, (i, j) => Math.exp(-Math.abs(i - j) / 3) + (i === j ? 1 + i % 3 : 0));
    const skewed = square(n, (i, j) => S[i * n + j] + E[i * n + j] - E[j * n + i]);
    const definite = new Definite(workspace, n);
    const factor = workspace.vector(n * n + n);
    const [L, M, X, Y, spare] = Array.from({ length: 5 }, () => workspace.vector(E));
    definite.factorise(workspace.vector(skewed), factor);
    definite.root(factor, L);
    near(times(L.data, transposed(L.data, n), n), S, 1e-12);
    definite.inverseRoot(factor, M);
    definite.inverse(M, X);
    near(times(S, X.data, n), square(n, (i, j) => Number(i === j)), 1e-12);
    definite.betweenInverses(M, workspace.vector(E), Y, spare);
    const symmetric = square(n, (i, j) => (E[i * n + j] + E[j * n + i]) / 2);
    near(times(S, times(Y.data, S, n), n), symmetric, 1e-12);

    S[n * n - 1] = 0;
    definite.factorise(workspace.vector(S), factor);
    assert(factor.data.every(isNaN));
  });
}

Deno.test("a product may be wider and deeper than a panel", () => {
  const [rows, depth, columns] = [7, 150, 431];
  const workspace = new Workspace(new Heap({ wasm: true }));
  const block = (m, n) => new Block(workspace.vector(entries(m * n, 0.3)), m, n);
  const [A, B, C] = [block(rows, depth), block(depth, columns), block(rows, columns)];
  const want = times(A.vector.data, B.vector.data, depth).map((v, k) => C.vector.data[k] - 2 * v);
  new Multiplier(workspace, depth).add(C, -2, A, B);
  near(C.vector.data, want, 1e-12);
});
