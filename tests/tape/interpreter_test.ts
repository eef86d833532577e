import { Interpreter } from "../../src/tape/interpreter.ts";
import { contiguous } from "../../src/tape/layout.ts";
import { Stage } from "../../src/tape/node.ts";
import { assert } from "../support/assert.ts";
import { tapeWithInput, valueAt } from "../support/tapes.ts";

/** The matrix [[1, 5, 3], [4, 2, 6]]. */
const POINT = [1, 5, 3, 4, 2, 6];
const COLUMNS = { dims: [2, 3], strides: [0, 1], offset: 0 };
const links = (t) => t.data([2, 3, 10, 0]);
const run = ({ backward }) => ({ outer: 2, length: 3, inner: 1, backward });

const WORKED = {
  map: [(t, x) => t.select(t.map("less", x, 4), t.mul(x, x), -1), [1, -1, 9, -1, 4, -1]],
  view: [(t, x) => t.view(x, { dims: [2, 2], strides: [-1, 3], offset: 2 }), [3, 6, 5, 2]],
  assemble: [
    (t, x) => t.assemble(5, [[x, COLUMNS], [t.slice(x, 0, 2), contiguous([2], 2)]]),
    [5, 7, 10, 5, 0],
  ],
  maximum: [(t, x) => t.maximum(3, t.map("neg", x), COLUMNS), [-1, -2, -3]],
  contract: [(t, x) => {
    const layouts = [[0, 1], [6, 1], [1, 0]].map((strides) => ({
      dims: [2, 6],
      strides,
      offset: 0,
    }));
    const rows = t.concatenate([x, t.fill(1, 6)]);
    // The terms outnumber the elements of x, so the product is not written out.
    return t.contract(2, x, rows, layouts);
  }, [91, 21]],
  gather: [(t, x) => t.gather(x, t.data([5, 0, 5])), [6, 1, 6]],
  scatter: [(t, x) => t.scatter(4, x, t.data([3, 0, 3, 1, 0, 3])), [7, 4, 0, 10]],
  "forward recurrence": [
    (t, x) => t.recurrence(links(t), x, run({ backward: false })),
    [1, 7, 24, 4, 42, 6],
  ],
  "backward recurrence": [
    (t, x) => t.recurrence(links(t), x, run({ backward: true })),
    [29, 14, 3, 24, 2, 6],
  ],
};

for (const [name, [build, want]] of Object.entries(WORKED)) {
  Deno.test(`the interpreter runs a ${name} node, and a second run starts afresh`, () => {
    const { t, x } = tapeWithInput(POINT.length);
    const node = build(t, x);
    assert.equal(node.kind, name.split(" ").at(-1));
    const interpreter = new Interpreter([node]);
    for (const point of [POINT.map((value) => -9 * value), POINT.map(() => 99), POINT]) {
      interpreter.write(x, Float64Array.from(point));
      interpreter.run(Stage.point);
    }
    assert.deepEqual([...interpreter.read(node)], want);
  });
}

Deno.test("work on a parameter waits for the parameter stage", () => {
  const { t, x } = tapeWithInput(1);
  const p = t.input(1, Stage.parameter);
  const y = t.add(t.mul(p, p), x);
  const interpreter = new Interpreter([y]);
  const after = (input, value, stage) => {
    interpreter.write(input, Float64Array.of(value));
    interpreter.run(stage);
    interpreter.run(Stage.point);
    return interpreter.read(y)[0];
  };
  assert.equal(after(p, 3, Stage.parameter), 9);
  assert.equal(after(x, 1, Stage.point), 10);
  assert.equal(after(p, 5, Stage.point), 10);
  assert.equal(after(p, 5, Stage.parameter), 26);
});

Deno.test("halves round to even, a remainder has the divisor's sign, and zero outweighs NaN", () => {
  const { t, x } = tapeWithInput(4);
  const at = (node, point) => [...valueAt(node, x, point)];
  assert.deepEqual(at(t.map("round", x), [1.5, 2.5, -1.5, -2.5]), [2, 2, -2, -2]);
  assert.deepEqual(at(t.map("mod", x, t.data([3, 3, -3, -3])), [7, -7, 7, -7]), [1, 2, -2, -1]);
  const weighed = t.map("weigh", x, t.data([NaN, Infinity, 0, 2]));
  assert.deepEqual(at(weighed, [0, 0, NaN, 3]), [0, 0, 0, 6]);
});
