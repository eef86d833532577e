import { differentiate, minimize, tf } from "../../mod.ts";
import { assert, near } from "../support/assert.ts";
import { dot, wave } from "../support/functions.ts";
import { OP_TABLE } from "../support/op_table.ts";

const SHAPE = [5, 7];
const N = 35;
const STEP = 1e-6;
const x = wave(N);
const moved = (by, direction) => x.map((value, i) => value + by * direction[i]);

for (const [name, op] of Object.entries(OP_TABLE)) {
  Deno.test(`op: ${name}`, () => {
    const eager = op(tf.tensor(x, SHAPE));
    const weights = wave(eager.size, 5);
    const objective = (input) => {
      const output = op(input.reshape(SHAPE));
      assert.deepEqual([output.shape, output.dtype], [eager.shape, eager.dtype]);
      // The sine gives even a linear op a Hessian.
      return output.flatten().cast("float32").sin().mul(tf.tensor1d(weights)).sum();
    };
    const f = differentiate(objective, x);
    assert.deepEqual(f.warnings, []);
    near(f.value(x), dot(Array.from(eager.dataSync(), Math.sin), weights), 1e-4);

    const gradientAt = (point) => {
      const out = new Float64Array(N);
      near(f.gradient(point, out), f.value(point), 1e-13);
      return out;
    };
    const differences = x.map((_, i) => {
      const unit = x.map((_, j) => Number(i === j));
      return (f.value(moved(STEP, unit)) - f.value(moved(-STEP, unit))) / (2 * STEP);
    });
    near(gradientAt(x), differences, 1e-6);

    // A single small solve runs on bytecode. With no iterations, it reports the start.
    const start = minimize({ x0: x, objective }, { method: "spg", maxIterations: 0 });
    near(
      [start.value, start.optimality],
      [f.value(x), Math.max(...gradientAt(x).map(Math.abs))],
      1e-12,
    );

    const v = wave(N, 9);
    const product = new Float64Array(N);
    const behind = gradientAt(moved(-STEP, v));
    f.hessianVector(x, v, product);
    near(
      product,
      gradientAt(moved(STEP, v)).map((ahead, i) => (ahead - behind[i]) / (2 * STEP)),
      1e-5,
    );
  });
}
