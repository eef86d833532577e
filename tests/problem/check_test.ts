import { blackBox, minimize, sets, tf } from "../../mod.ts";
import { refuses } from "../support/assert.ts";
import { GOOD } from "../support/functions.ts";

const named = { x0: { w: [[0, 0]], b: 1 }, objective: ({ b }) => b.square() };

const BAD_PROBLEMS = [
  [{ x0: undefined }, /^x0 is undefined/],
  [{ x0: [] }, /at least one variable/],
  [{ x0: new Array(2e7) }, /^The problem needs 2.4 GiB/],
  [{
    objective: (x) =>
      tf.customGrad((x) => ({ value: x.sum(), gradFunc: (dy) => tf.fill([2], dy.arraySync()) }))(x),
  }, /reads dy/],
  [{ x0: [0, NaN] }, /^x0\[1\] is NaN/],
  [{ x0: [0, "1"] }, /^x0\[1\] is "1"/],
  [{ x0: [[0, 0], [0]] }, /^x0\[1\] is a list of 1/],
  [{ x0: { a: { b: 1 } } }, /^x0\.a is \{ b \}/],
  [{ x0: tf.tensor1d(["a", "b"]) }, /^x0 is a string tensor/],
  [{ objective: undefined }, /^objective is undefined/],
  [{ objective: (x) => x }, /objective returned .* shape \[2\].*sum/],
  [{ objective: () => 3 }, /objective returned 3.*blackBox/],
  [{ objective: (x) => x[0] ** 2 }, /objective returned NaN.*blackBox/],
  [{ objective: (x) => x * 2 }, /objective threw.*plain number.*blackBox/],
  [{ objective: ([a, b]) => a * b }, /objective.*blackBox/],
  [{ objective: () => Promise.reject(new Error()) }, /objective returned a promise.*blackBox/],
  [{ objective: () => {} }, /objective returned undefined/],
  [{ objective: (x) => x.add([1, 2, 3]).sum() }, /^objective threw.*broadcast/],
  [{ objective: blackBox(() => "1") }, /blackBox returned "1"/],
  [{ objective: blackBox(() => 1, () => [1, 1]) }, /fill its second argument/],
  [{ inequalities: (x) => x.less(1) }, /bool tensor.*g\(x\) <= 0/],
  [{ equalities: (x) => ({ mass: [x, true] }) }, /^equalities\.mass\[1\] returned true/],
  [{ equalities: [(x) => x] }, /^equalities is a list of 1/],
  [{ constraints: (x) => x }, /unknown field "constraints".*"inequalities"/],
  [{ bound: {} }, /"bounds"\?/],
  [{ bounds: [0, 1] }, /^bounds is a list of 2.*lower, upper/],
  [{ bounds: { min: 0 } }, /"lower"\?/],
  [
    { bounds: { lower: [0, 2], upper: 1 } },
    /^bounds\.lower\[1\] is 2, above bounds\.upper\[1\], which is 1/,
  ],
  [{ bounds: { upper: [NaN, 1] } }, /^bounds\.upper\[0\] is NaN/],
  [{ bounds: { lower: Infinity } }, /^bounds\.lower\[0\] is Infinity/],
  [{ bounds: { lower: [0, null] } }, /^bounds\.lower\[1\] is null/],
  [{ bounds: { lower: [0, 0, 0] } }, /shape \[3\].*shape \[2\]/],
  [{ ...named, bounds: { lower: { w: [[0, 5]] }, upper: 2 } }, /^bounds\.lower\.w\[0\]\[1\] is 5/],
  [{ ...named, bounds: { lower: { c: 0 } } }, /unknown field "c"/],
  [{ linear: { A: [[1, 1]] } }, /lower, upper or both/],
  [{ linear: { A: [[1]], upper: 1 } }, /^linear\.A\[0\] is a list of 1/],
  [{ linear: { A: [[1, NaN]], upper: 1 } }, /^linear\.A\[0\]\[1\] is NaN/],
  [{ linear: { A: [{ columns: [2], values: [1] }], upper: 1 } }, /columns\[0\] is 2/],
  [{ linear: { A: [[1, 1]], lower: 2, upper: [1] } }, /^linear\.lower\[0\] is 2, above/],
  [{ set: sets.simplex }, /^set is a function/],
  [{ set: sets.simplex(), bounds: { lower: 0 } }, /both set and bounds/],
  [{ set: sets.ball([0, 0, 0], 1) }, /center is a list of 3/],
  [{ set: { project: (x) => x.map(Math.abs) } }, /in place/],
  [{ set: sets.simplex(), objective: blackBox(() => 1) }, /cannot honour a set/],
  [{ parameters: { p: [NaN] } }, /^parameters\.p\[0\] is NaN/],
  [{ objective: (x) => tf.zeros([1e5, 1e5]).add(x.sum()).sum() }, /limit is 2 GiB/],
  [
    { objective: (x) => x.tile([1e5]).expandDims(1).sub(x.tile([1e5])).sum() },
    /elements, and the limit/,
  ],
  [{ objective: (x) => x.tile([2e8]).cumsum().sum() }, /limit is 2 GiB/],
];

for (const [change, message] of BAD_PROBLEMS) {
  Deno.test(`a bad problem: ${message.source}`, () =>
    refuses(() => minimize({ ...GOOD, ...change }), message));
}
