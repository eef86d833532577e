import { tf } from "../../mod.ts";
import { assert, near, refuses } from "../support/assert.ts";
import { slope } from "../support/functions.ts";

const matrix = (x) => x.reshape([3, 3]);

const SLIPS = {
  "a negative start": [(x) => x.slice(-3), /count from the end/],
  "a negative start that stays in the buffer": [(x) => matrix(x).slice([1, -2], [1, 1]), /begins/],
  "a start past the end": [(x) => x.slice(12), /tf\.slice/],
  "a fractional start": [(x) => x.slice(4.5, 2), /4\.5 in its begin/],
  "a fractional row": [(x) => x.pad([[0, 1]]).reshape([5, 2]).slice(2.5, 1), /2\.5/],
  "a fractional size": [(x) => x.slice(0, 4.5), /4\.5 in its size/],
  "a fractional stride": [(x) => tf.stridedSlice(x, [0], [9], [1.5]), /1\.5 in its strides/],
  "a split past the end": [(x) => x.split([12, -1])[0], /tf\.split/],
  "a negative split": [(x) => matrix(x).split([5, -2], 1)[0], /tf\.split/],
  "a fractional split": [(x) => x.split([4.5, 4.5])[0], /4\.5/],
  "a fractional pad": [(x) => x.pad([[0.5, 0.5]]), /0\.5 in its paddings/],
  "a negative pad": [(x) => x.pad([[-1, 1]]), /pad/],
  "a fractional tile": [(x) => x.tile([1.5]), /1\.5 in its reps/],
  "a negative tile": [(x) => matrix(x).tile([-1, -1]), /tf\.tile/],
  "a fractional reshape": [(x) => x.reshape([4.5, 2]), /4\.5 in its shape/],
  "a reshape of nothing": [(x) => x.slice(0, 0).reshape([3]), /0 elements the shape \[3\]/],
  "a fractional linspace": [(x) => tf.linspace(0, 1, 1.5).mul(x), /1\.5 points/],
  "a fractional index": [(x) => x.gather(x.size / 2), /indices .* 4\.5/],
  "a mask as indices": [(x) => x.gather([true, false]), /true at \[0\]/],
  "a list as a limit": [(x) => x.clipByValue([0], [1]), /a list of 1 as its clipValueMin/],
  "a fill of null": [(x) => x.add(tf.fill([9], null)), /null as its value/],
  "a range with no end": [(x) => x.add(tf.range(9)), /from 9 to undefined/],
  "a comparison by >": [(x) => x.sum() > 0 ? x : x.neg(), /plain number/],
  "a function of Math": [(x) => x.mul(Math.exp(x.sum())), /plain number/],
  "a tensor as a setting": [(x) => x.leakyRelu(x.sum()), /tensor .* as its alpha/],
  "a third operand": [(x) => tf.add(x, x, x), /two operands/],
  "a third operand, chained": [(x) => x.maximum(0, 1), /two operands/],
};

for (const [name, [fn, message]] of Object.entries(SLIPS)) {
  Deno.test(`refused: ${name}`, () =>
    refuses(() => slope((x) => fn(x).sum(), Array(9).fill(1)), message));
}

Deno.test("an op can reduce a list, and a tensor can be printed", () => {
  near(slope((x) => tf.unstack(x).reduce(tf.mul), [2, 3]), [3, 2]);
  near(slope((x) => x.mul(Number(`${tf.scalar(7)}`.includes("7"))).sum(), [2]), [1]);
  assert(Number.isNaN(Number(tf.scalar(1))));
});
