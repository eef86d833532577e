import { differentiate, minimize, tf } from "../../mod.ts";
import { assert, near, refuses } from "../support/assert.ts";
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

/** Checks the dtype, shape and elements of `op` against tfjs's, on an input that depends on x. */
function agreesWithTfjs(name, op, input) {
  const want = op(input);
  differentiate((zero) => {
    const got = op(input.toFloat().add(zero).cast(input.dtype));
    assert.deepEqual([name, got.dtype, got.shape], [name, want.dtype, want.shape]);
    // A read would hide a fraction in a tensor of integers. After a cast it shows.
    const elements = got.toFloat().dataSync();
    want.dataSync().forEach((value, i) => {
      const isNear = Math.abs(elements[i] - value) <= 1e-4 * Math.max(1, Math.abs(value));
      assert(isNear || `${elements[i]}` === `${value}`, `${name}: ${elements[i]} for ${value}`);
    });
    return zero;
  }, 0);
}

function worksInTfjs(op, input) {
  try {
    return Boolean(op(input));
  } catch {
    return false;
  }
}

/** Ops on the input itself, since many rows of the table scale it to float32 first. */
const UNSCALED = {
  ...Object.fromEntries(
    "abs relu relu6 sign square sum mean prod max min argMax argMin cumsum cumprod"
      .split(" ").map((name) => [name, tf[name]]),
  ),
  "step with a fraction": (x) => x.step(0.5),
  "pad with a fraction": (x) => x.pad([[1, 0], [0, 0]], 2.5),
  "clipByValue with fractions": (x) => x.clipByValue(0.5, 1.5),
  "argMax of rows": (x) => x.argMax(1),
  "argMin of rows": (x) => x.argMin(1),
};

const NOT_FINITE = [NaN, Infinity, -Infinity, 0];

/** Each input, and the rows where tfjs wraps an integer round or makes NaN of an Infinity. */
const EDGES = {
  integers: [x.map((value) => Math.round(4 * value)), "int32", []],
  booleans: [x.map((value) => Number(value > 0)), "bool", ["logSumExp"]],
  ties: [x.map((value) => Math.round(2 * value) / 2 + 0), "float32", []],
  "NaN and Infinity": [
    x.map((value, i) => NOT_FINITE[i % 9] ?? value),
    "float32",
    ["mod", "mod by a negative", "floorDiv", "cast", "unsortedSegmentSum", "conv1d", "conv2d"],
  ],
};

for (const [edge, [values, dtype, spoiled]] of Object.entries(EDGES)) {
  Deno.test(`every op agrees with tfjs on ${edge}`, () => {
    const input = tf.tensor(values, SHAPE).cast(dtype);
    const rows = [...Object.entries(OP_TABLE), ...Object.entries(UNSCALED)]
      .filter(([name, op]) =>
        !spoiled.includes(name) && !name.startsWith("ops.") && worksInTfjs(op, input)
      );
    assert(rows.length > 100);
    for (const [name, op] of rows) agreesWithTfjs(name, op, input);
  });
}

Deno.test("indexing a tensor too large to store is refused", () => {
  const n = 17_000;
  const all = () => tf.range(0, n, 1, "int32");
  const ops = [
    (m) => m.gather(all(), 1),
    (m) => m.reshape([2, -1]).gather([1, 0]),
    (m) => tf.scatterND(all().expandDims(1), m, [n, n]),
    (m) => tf.tensorScatterUpdate(m, [[0, 0]], [1]),
    (m) => tf.unsortedSegmentSum(m, all(), n),
  ];
  for (const op of ops) {
    const objective = (x) => op(x.expandDims(1).mul(x)).square().sum();
    refuses(() => minimize({ x0: new Float64Array(n), objective }), /GiB/);
  }
});
