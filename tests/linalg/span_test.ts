import * as fc from "fast-check";
import { Span } from "../../src/linalg/span.ts";
import { forAll, integerVectors } from "../support/arbitraries.ts";
import { assert, near } from "../support/assert.ts";
import { dot } from "../support/functions.ts";

/** Small integers, and more vectors than dimensions, make dependent and zero vectors common. */
const families = fc.integer({ min: 1, max: 6 }).chain((n) =>
  fc.tuple(fc.array(integerVectors(n, 2), { maxLength: n + 2 }), integerVectors(n, 9))
);

function assertOrthonormal(basis) {
  basis.forEach((a, i) =>
    near(basis.map((b) => dot(a, b)), basis.map((_, j) => +(i === j)), 1e-14)
  );
}

Deno.test("a vector splits into a combination of those added, and a part orthogonal to all", () =>
  forAll(families, ([vectors, target]) => {
    const span = new Span(target.length);
    const added = vectors.filter((vector) => span.add(vector));
    const { along, rest, distance } = span.split(target);
    const weights = span.weights(along);
    near(rest.map((value, i) => value + dot(weights, added.map((v) => v[i]))), target, 1e-10);
    near(vectors.map((vector) => dot(vector, rest)), vectors.map(() => 0), 1e-12);
    near(distance, Math.hypot(...rest), 1e-14);
  }));

Deno.test("a span and its complement make an orthonormal basis of the whole space", () =>
  forAll(families, ([vectors, { length: n }]) => {
    const span = new Span(n, vectors);
    const whole = [...span.basis, ...span.complement()];
    assert.equal(whole.length, n);
    assertOrthonormal(whole);
  }));

Deno.test("dependence is judged at any scale", () => {
  for (const scale of [1e-100, 1, 1e100]) {
    const span = new Span(3);
    const rows = [[0, 0, 0], [1, 2, 3], [4, 5, 6], [7, 8, 9], [NaN, 0, 0], [7, 8, 9.000001]];
    const added = rows.map((row) => span.add(Float64Array.from(row, (value) => value * scale)));
    assert.deepEqual(added, [false, true, true, false, false, true]);
  }
});

Deno.test("the basis stays orthogonal on the nearly dependent rows of a Hilbert matrix", () => {
  const n = 7;
  const row = (_, i) => Float64Array.from({ length: n }, (_, j) => 1 / (i + j + 1));
  const { basis } = new Span(n, Array.from({ length: n }, row));
  assert.equal(basis.length, n);
  assertOrthonormal(basis);
});
