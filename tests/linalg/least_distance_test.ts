import * as fc from "fast-check";
import { nearestPoint } from "../../src/linalg/least_distance.ts";
import { forAll, integerVectors } from "../support/arbitraries.ts";
import { assert, near } from "../support/assert.ts";
import { dot } from "../support/functions.ts";

/** row · s ≤ limit */
function halfSpace(row, limit) {
  const length = Math.hypot(...row);
  const normal = Float64Array.from(row, (value) => value / length);
  return { normal, room: limit / length, rounding: 1e-13 };
}

/**
 * A polyhedron, a target, and its nearest point. The target lies off that point along a positive
 * combination of the normals that touch it, which is the condition for being nearest.
 */
const planted = fc.integer({ min: 1, max: 5 }).chain((n) => {
  const row = integerVectors(n, 2).filter((row) => row.some(Boolean));
  // A negative push stands for a row that is slack by that much.
  const push = fc.integer({ min: -2, max: 3 });
  return fc.tuple(integerVectors(n, 5), fc.array(fc.tuple(row, push), { maxLength: 3 * n }));
}).map(([nearest, rows]) => ({
  nearest,
  target: nearest.map((value, i) =>
    rows.reduce((sum, [row, push]) => sum + Math.max(0, push) * row[i], value)
  ),
  halfSpaces: rows.map(([row, push]) => halfSpace(row, dot(row, nearest) + Math.max(0, -push))),
}));

Deno.test("the nearest point is found, with repeated, dependent and idle rows", () =>
  forAll(planted, ({ nearest, target, halfSpaces }) => {
    const before = target.slice();
    const { point, active, isEmpty } = nearestPoint(target, halfSpaces);
    assert.equal(isEmpty, false);
    near(point, nearest, 1e-10);
    near(active.map(({ normal }) => dot(normal, point)), active.map(({ room }) => room), 1e-10);
    assert.deepEqual(target, before);
  }));

Deno.test("a row that contradicts the sum of the others makes the polyhedron empty", () =>
  forAll(planted, ({ target, halfSpaces }) => {
    const sum = (read) => halfSpaces.reduce((total, row) => total + read(row), 0);
    const opposite = target.map((_, i) => -sum(({ normal }) => normal[i]));
    fc.pre(Math.hypot(...opposite) > 1e-3);
    const contradiction = halfSpace(opposite, -sum(({ room }) => room) - 0.01);
    assert(nearestPoint(target, [...halfSpaces, contradiction]).isEmpty);
  }));

Deno.test("the most violated row is dropped when others take its place", () => {
  const rows = [halfSpace([0, -1], -2), halfSpace([1, -0.5], -2), halfSpace([-1, -0.5], -2)];
  const { point, active } = nearestPoint(new Float64Array(2), rows);
  near(point, [0, 4], 1e-14);
  assert.deepEqual(new Set(active), new Set(rows.slice(1)));
});

Deno.test("opposed rows that miss each other by rounding alone do not conflict", () => {
  const isEmpty = (gap) =>
    nearestPoint(Float64Array.of(5), [halfSpace([1], 1), halfSpace([-1], -1 - gap)]).isEmpty;
  assert.deepEqual([0, 1e-11, 1e-6].map(isEmpty), [false, false, true]);
});
