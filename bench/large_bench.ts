/** The rate of the sparse factorisation, and whole solves of large sparse problems. */
import { landing } from "../examples/landing.ts";
import { traffic } from "../examples/traffic.ts";
import { minimize, tf } from "../mod.ts";
import { Heap } from "../src/linalg/heap.ts";
import { Analysis, SparseLdl } from "../src/linalg/ldl/sparse_ldl.ts";
import { Workspace } from "../src/linalg/workspace.ts";
import { withoutPausing } from "../src/pausing.ts";

/** The summary turns a name of this form into GFLOP/s. */
function benchFactorisation(name: string, order: number, pairs: number[][]): void {
  const [rows, columns] = [0, 1].map((end) => Int32Array.from(pairs, (pair) => pair[end]));
  const analysis = withoutPausing(Analysis.of({ order, rows, columns }));
  const ldl = new SparseLdl(new Workspace(Heap.acquire()), analysis);
  const matrix = {
    diagonal: new Float64Array(order).fill(order),
    entries: new Float64Array(pairs.length).fill(-1),
  };
  Deno.bench({
    group: `LDLᵀ, ${name}`,
    name: `${(analysis.work / 1e6).toFixed(0)} MFLOP`,
    fn() {
      if (ldl.factorise(matrix) !== 0) throw new Error("The matrix is positive definite.");
    },
  });
}

const upTo = (count: number) => Array.from({ length: count }, (_, i) => i);

/** Each point of a grid, with the next along each axis. */
function grid(side: number, strides: number[]): number[][] {
  return upTo(side ** strides.length).flatMap((p) =>
    strides.filter((stride) => Math.floor(p / stride) % side < side - 1).map((
      stride,
    ) => [p + stride, p])
  );
}

benchFactorisation("dense, 1,000", 1000, upTo(1000).flatMap((i) => upTo(i).map((j) => [i, j])));
benchFactorisation("grid, 300²", 300 ** 2, grid(300, [1, 300]));
benchFactorisation("grid, 30³", 30 ** 3, grid(30, [1, 30, 900]));

function benchSolve(
  group: string,
  name: string,
  solve: () => { success: boolean; message: string },
): void {
  Deno.bench({ group, name, n: 3, warmup: 1 }, () =>
    tf.tidy(() => {
      const { success, message } = solve();
      if (!success) throw new Error(message);
    }));
}

for (const steps of [500, 5000]) {
  benchSolve("landing", `${steps} steps`, () => minimize(landing(steps)));
}
for (const side of [20, 63]) {
  benchSolve("traffic", `${side}² crossings`, () => minimize(traffic(side)));
}
