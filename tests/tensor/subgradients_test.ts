import { differentiate, tf } from "../../mod.ts";
import { assert, near } from "../support/assert.ts";
import { slope } from "../support/functions.ts";

const SUBGRADIENTS = {
  "the unselected side of where": [(x) => tf.where(x.greater(0), x.sqrt().mul(x), x.neg()).sum(), [
    4,
    -1,
  ], [3, -1]],
  "an element that a slice leaves out": [(x) => x.log().mul(x).slice(1).sum(), [-1, 1], [0, 1]],
  "a zero weight on an infinite slope": [(x) => x.sqrt().mul([0, 1]).sum(), [0, 4], [0, 0.25]],
  "norm at zero": [(x) => x.norm(), [0, 0], [0, 0]],
  "pow at zero": [(x) => x.pow([0, 1, 2, 2.5]).sum(), [0, 0, 0, 0], [0, 1, 0, 0]],
  "pow of a negative base": [(x) => x.pow([3, 40]).sum(), [-2, -1], [12, -40]],
  "a zero base under a variable exponent": [(x) => tf.pow([0], x).sum(), [2], [0]],
  "prod with a zero": [(x) => x.prod(), [2, 0, ...Array(9).fill(1), 3], [
    0,
    6,
    ...Array(10).fill(0),
  ]],
  "a tie in max": [(x) => x.max(), [3, 3, 1], [0.5, 0.5, 0]],
  "softplus and sigmoid far out": [(x) => x.softplus().add(x.sigmoid()).sum(), [-900, 900], [0, 1]],
  "logSumExp far out": [(x) => x.logSumExp(), [-900, 900], [0, 1]],
  // The CPU backend misreads new and shrunk axes.
  "stridedSlice with a new axis": [
    (x) => tf.stridedSlice(x, [0, 0], [0, 0], [1, -2], 2, 2, 0, 1).dot([5, 7]),
    [1, 2, 3],
    [7, 0, 5],
  ],
  "einsum of three, with a trace": [(x) => tf.einsum("i,jj,i->", x, tf.eye(3), x), [1, 2], [6, 12]],
};

for (const [name, [fn, x, want]] of Object.entries(SUBGRADIENTS)) {
  Deno.test(`derivative: ${name}`, () => near(slope(fn, x), want, 1e-15));
}

Deno.test("a squared norm has its Hessian at zero", () => {
  const out = new Float64Array(2);
  differentiate((x) => x.norm().square(), [0, 0]).hessianVector(
    new Float64Array(2),
    Float64Array.of(1, 3),
    out,
  );
  assert.deepEqual([...out], [2, 6]);
});
