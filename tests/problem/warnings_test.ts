import { blackBox, compile, minimize, sets, tf } from "../../mod.ts";
import { checkProblem } from "../../src/problem/check.ts";
import { recordProblem } from "../../src/problem/recording.ts";
import { assert } from "../support/assert.ts";

const squares = (x) => x.sub(1).square().sum();
const first = (x) => squares(x.slice(0, 1));
const unusedIn = (problem) =>
  recordProblem(checkProblem({ x0: [0, 0, 0, 0], objective: first, ...problem })).functions.unused;
const warningsOf = (problem) =>
  minimize({ x0: [0, 0], objective: squares, ...problem }).warnings.join("\n");

Deno.test("the variables that nothing reads are found", () => {
  assert.deepEqual(unusedIn({}), [1, 2, 3]);
  assert.deepEqual(unusedIn({ objective: () => tf.scalar(1) }), [0, 1, 2, 3]);
  assert.deepEqual(unusedIn({ objective: (x) => squares(x.gather([3, 0])) }), [1, 2]);
  const column = (x) => x.reshape([2, 2]).slice([0, 1]).reverse().tile([1, 3]);
  assert.deepEqual(unusedIn({ objective: (x) => squares(column(x)) }), [0, 2]);
  assert.deepEqual(unusedIn({ equalities: (x) => tf.unstack(x)[2] }), [1, 3]);
  assert.deepEqual(unusedIn({ bounds: { lower: 0, upper: [1, 0, 1, 0] } }), [2]);
});

Deno.test("a variable that may be used is not called unused", () => {
  assert.deepEqual(unusedIn({ inequalities: (x) => x }), []);
  assert.deepEqual(unusedIn({ linear: { A: [[0, 1, 1, 1]], upper: 1 } }), []);
  assert.deepEqual(unusedIn({ set: sets.simplex() }), []);
  assert.deepEqual(unusedIn({ objective: blackBox(() => 0) }), []);
  assert.deepEqual(unusedIn({ objective: (x) => x.dataSync()[0] ? squares(x) : first(x) }), []);
});

Deno.test("one warning names the unused variables", () => {
  const x0 = { a: 0, rate: 0, w: Array(6).fill(0) };
  assert.match(
    warningsOf({ x0, objective: ({ a }) => squares(a) }),
    /No function depends on rate, w\[0\], w\[1\], w\[2\], w\[3\] and 2 more/,
  );
});

Deno.test("constraints with no values are warned of", () => {
  assert.match(warningsOf({ equalities: () => [] }), /^equalities returned no values/);
  assert.match(warningsOf({ inequalities: (x) => x.slice(2) }), /^inequalities returned no/);
  assert.equal(warningsOf({ inequalities: (x) => ({ none: [], some: x.sub(2) }) }), "");
});

Deno.test("a column minus a vector of data is warned of", () => {
  const fit = (y) => ({ objective: (x) => x.reshape([2, 1]).sub(y).square().sum() });
  assert.match(warningsOf(fit([1, 2])), /\[2, 1\] and \[2\]/);
  assert.equal(warningsOf(fit([[1, 2]])), "");
});

Deno.test("rounded parameters and bounds are named", () => {
  const floats = Float32Array.of(0.1, 0.3);
  for (const lower of [floats, Array.from(floats), tf.tensor1d([0.1, 0.3]).add(0)]) {
    assert.match(warningsOf({ bounds: { lower } }), /bounds\.lower had already been rounded/);
  }
  assert.equal(warningsOf({ bounds: { lower: tf.tensor1d([0.1, 0.3]) } }), "");
  const { solve } = compile({
    x0: [0, 0],
    parameters: { a: floats, b: [0.1, 0.3] },
    objective: (x, { a, b }) => squares(x.add(a).add(b)),
  });
  assert.match(solve().warnings[0], /in parameters\.a had/);
  assert.match(solve({ parameters: { b: floats } }).warnings[0], /parameters\.a, parameters\.b/);
  assert.deepEqual(solve({ parameters: { a: [0.1, 0.3] } }).warnings, []);
});
