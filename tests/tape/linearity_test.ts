import { affineElements } from "../../src/tape/linearity.ts";
import { Stage } from "../../src/tape/node.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, near } from "../support/assert.ts";
import { wave } from "../support/functions.ts";
import {
  ALL_STEPS,
  LINEAR_STEPS,
  randomTapes,
  SIZE,
  tapeWithInput,
  valueAt,
} from "../support/tapes.ts";

Deno.test("an element that is called affine is so along a line", () =>
  forAll(randomTapes(ALL_STEPS), ({ build }) => {
    const { x, y } = build();
    const direction = wave(SIZE, 1);
    const [start, middle, end] = [0, 1, 3].map((step) =>
      valueAt(y, x, wave(SIZE).map((value, i) => value + step * direction[i]))
    );
    affineElements(y, x).forEach((isAffine, i) => {
      if (isAffine) near(middle[i], (2 * start[i] + end[i]) / 3, 1e-12);
    });
  }));

Deno.test("any chain of linear steps is found to be affine", () =>
  forAll(randomTapes(LINEAR_STEPS), ({ build }) => {
    const { x, y } = build();
    assert.deepEqual(affineElements(y, x), Array(SIZE).fill(true));
  }));

Deno.test("each element is judged alone, and a parameter counts as a constant", () => {
  const { t, x } = tapeWithInput(2);
  const p = t.input(1, Stage.parameter);
  const a = t.slice(x, 0, 1);
  const b = t.slice(x, 1, 1);
  const run = { outer: 1, length: 2, inner: 1, backward: false };
  const affine = [
    t.mul(t.map("exp", p), a),
    t.div(a, p),
    t.select(t.map("less", p, 0), a, b),
    t.sum(t.recurrence(p, x, run)),
  ];
  const curved = [
    t.mul(a, b),
    t.div(p, a),
    t.map("abs", a),
    t.select(t.map("less", a, 0), a, b),
    t.sum(t.recurrence(a, x, run)),
    t.gather(x, t.map("floor", a)),
  ];
  assert.deepEqual(affineElements(t.concatenate([...affine, ...curved]), x), [
    ...affine.map(() => true),
    ...curved.map(() => false),
  ]);
});
