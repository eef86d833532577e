import * as fc from "fast-check";
import {
  compose,
  contiguous,
  indexAt,
  isIdentity,
  product,
  refine,
  repeats,
  simplify,
} from "../../src/tape/layout.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert } from "../support/assert.ts";

/** The indices that a layout visits, by nested loops. */
function walk({ dims, strides, offset }) {
  let indices = [offset];
  dims.forEach((extent, k) => {
    indices = indices.flatMap((at) =>
      Array.from({ length: extent }, (_, i) => at + i * strides[k])
    );
  });
  return indices;
}

/** Layouts whose least index is small and not negative. */
const layouts = fc.tuple(
  fc.array(fc.tuple(fc.integer({ min: 1, max: 4 }), fc.integer({ min: -4, max: 6 })), {
    maxLength: 3,
  }),
  fc.nat(3),
).map(([axes, least]) => ({
  dims: axes.map(([extent]) => extent),
  strides: axes.map(([, stride]) => stride),
  offset: axes.reduce((at, [extent, stride]) => at + (extent - 1) * Math.max(0, -stride), least),
}));

Deno.test("indexAt walks in row-major order", () => {
  assert.deepEqual(contiguous([2, 3, 4], 5), { dims: [2, 3, 4], strides: [12, 4, 1], offset: 5 });
  return forAll(layouts, (layout) => {
    const want = walk(layout);
    assert.deepEqual(want.map((_, position) => indexAt(layout, position)), want);
  });
});

Deno.test("simplify and refine keep the walk, and equal walks simplify alike", () =>
  forAll(layouts, layouts, (layout, source) => {
    const refined = refine(simplify(layout), source.dims);
    assert.deepEqual(walk(simplify(layout)), walk(layout));
    assert.deepEqual(walk(refined), walk(layout));
    assert.deepEqual(simplify(refined), simplify(layout));
  }));

Deno.test("only a walk over 0, 1, …, size − 1 is the identity", () => {
  assert(isIdentity(simplify(contiguous([2, 1, 3])), 6));
  return forAll(layouts, (layout) => {
    const counts = walk(layout).every((index, position) => index === position);
    const size = product(layout.dims);
    assert.equal(isIdentity(simplify(layout), size), counts);
    assert(!isIdentity(simplify(layout), size + 1));
  });
});

Deno.test("a composed layout looks one layout up in the other", () =>
  forAll(layouts, layouts, (view, index) => {
    const outer = walk(view);
    fc.pre(walk(index).every((position) => position < outer.length));
    const composed = compose(view, index);
    fc.pre(composed !== undefined);
    assert.deepEqual(walk(composed), walk(index).map((position) => outer[position]));
  }));

Deno.test("a walk across the rows of a transpose composes only once it is refined", () => {
  const transpose = { dims: [3, 2], strides: [1, 3], offset: 0 };
  const lastFour = contiguous([4], 2);
  assert.equal(compose(transpose, lastFour), undefined);
  assert.deepEqual(walk(compose(transpose, refine(lastFour, transpose.dims))), [1, 4, 2, 5]);
});

Deno.test("repeats counts the passes that zero strides make", () => {
  assert.equal(repeats({ dims: [2, 3, 5], strides: [0, 1, 0], offset: 0 }), 10);
  assert.equal(repeats(contiguous([2, 3])), 1);
});

Deno.test("a slice composes up to the end of a row, and not one element beyond", () => {
  const transpose = { dims: [2, 3], strides: [1, 2], offset: 0 };
  assert.deepEqual(walk(compose(transpose, contiguous([3]))), [0, 2, 4]);
  assert.equal(compose(transpose, contiguous([4])), undefined);
  assert.equal(compose(transpose, { dims: [3], strides: [-1], offset: 4 }), undefined);
});
