import * as fc from "fast-check";
import { blackBox, minimize, tf } from "../../../mod.ts";
import { integers } from "../../support/arbitraries.ts";
import { assert, ends, near } from "../../support/assert.ts";
import { dot, of, plainBanana } from "../../support/functions.ts";

const runs = (numRuns) => ({
  seed: Number(Deno.env.get("SEED") ?? 5),
  numRuns: Number(Deno.env.get("RUNS") ?? numRuns),
  endOnFailure: true,
});
const sum = (values) => values.reduce((total, value) => total + value, 0);
const radius = (1 / (2 * Math.PI)) ** (1 / 3);

/** Each has its answer, in units in which everything is about 1. */
const MODELS = {
  "a decay": {
    x0: [1, 1, 1],
    f: ([a, k, c]) =>
      sum([0, 1, 2, 3, 5].map((t) => (a * Math.exp(-k * t) + c - 3 * Math.exp(-t / 2) - 2) ** 2)),
    answer: [3, 0.5, 2],
  },
  "a line through noisy points": {
    x0: [1, 1],
    f: ([a, b]) => sum([1, 4, 4].map((y, t) => (a + b * t - y) ** 2)),
    answer: [1.5, 1.5],
  },
  "a curved valley": { x0: [-1.2, 1], f: plainBanana, answer: [1, 1] },
  "a start of zeros": {
    x0: [0, 0],
    f: ([a, b]) => (a - 2) ** 2 + (a + b - 5) ** 2,
    answer: [2, 3],
  },
  "an answer with a zero": {
    x0: [1, 1],
    f: ([a, b]) => 1 + a ** 2 + (a + b - 3) ** 2,
    answer: [0, 3],
  },
  "a blend": {
    x0: [1, 1, 1],
    f: ([a, b, c]) => a * a + 2 * b * b + 4 * c * c,
    row: { linear: [1, 1, 1], equals: 7 },
    lower: 0,
    answer: [4, 2, 1],
  },
  "a can": {
    x0: [1, 1],
    f: ([r, h]) => r * (r + h),
    row: { inequality: (r, h) => tf.sub(1, r.square().mul(h).mul(Math.PI)) },
    lower: 0.01,
    answer: [radius, 2 * radius],
  },
  "a point on a circle": {
    x0: [2, 1],
    f: ([a, b]) => (a - 6) ** 2 + (b - 8) ** 2,
    row: { equality: (a, b) => a.square().add(b.square()).sub(25) },
    answer: [3, 4],
  },
};

function inUnits({ x0, f, row = {}, lower = -Infinity }, units, rowUnit, objectiveUnit) {
  const scaledRow = (fn) => fn && ((x) => of(fn)(x.div(units)).mul(rowUnit));
  return {
    x0: x0.map((value, i) => value * units[i]),
    objective: blackBox((x) => objectiveUnit * f(units.map((unit, i) => x[i] / unit))),
    bounds: { lower: units.map((unit) => lower * unit) },
    equalities: scaledRow(row.equality),
    inequalities: scaledRow(row.inequality),
    linear: row.linear && {
      A: [row.linear.map((a, i) => a * rowUnit / units[i])],
      lower: row.equals * rowUnit,
      upper: row.equals * rowUnit,
    },
  };
}

for (const [name, model] of Object.entries(MODELS)) {
  Deno.test(`a change of units changes nothing for a black box: ${name}`, () =>
    fc.assert(
      fc.property(integers(model.x0.length + 2, 12), (powers) => {
        const [rowUnit, objectiveUnit, ...units] = powers.map((power) => 10 ** power);
        const { x, warnings } = ends("converged", inUnits(model, units, rowUnit, objectiveUnit));
        near(x.map((value, i) => value / units[i]), model.answer, 1e-5);
        assert.deepEqual(warnings, []);
      }),
      runs(12),
    ));
}

/** Convex losses, each least at a residual of 0. */
const LOSSES = {
  square: (r) => r * r,
  absolute: Math.abs,
  hyperbola: (r) => Math.hypot(1, r) - 1,
};

/** A linear model through exact data, whose columns may be offset, or nearly or wholly the same. */
const regressions = fc.integer({ min: 1, max: 3 }).chain((columns) =>
  fc.record({
    data: fc.array(integers(columns, 9), { minLength: columns + 2, maxLength: 8 }),
    slopes: integers(columns, 5),
    offset: fc.constantFrom(0, 0, 10, 2e3, 1e6, 1.7e9),
    spread: fc.constantFrom(1, 1, 1e-3, 1e-6, 0),
    loss: fc.constantFrom(...Object.keys(LOSSES)),
    floor: fc.constantFrom(0, 1),
    start: fc.constantFrom(0, 1),
  })
);

Deno.test("a convex black box never converges in silence at a wrong value", () => {
  let right = 0;
  let count = 0;
  fc.assert(
    fc.property(regressions, ({ data, slopes, offset, spread, loss, floor, start }) => {
      const centred = data.map((row) => row.map((v, i) => i ? row[0] + spread * v : v));
      const y = centred.map((row) => dot(row, slopes));
      const rows = centred.map((row) => [1, ...row.map((value) => value + offset)]);
      const f = (x) => floor + sum(rows.map((row, k) => LOSSES[loss](dot(row, x) - y[k])));
      const problem = { x0: rows[0].map(() => start), objective: blackBox(f) };
      const { status, success, warnings, value } = minimize(problem, { maxEvaluations: 5000 });
      assert(!["infeasible", "unbounded"].includes(status), status);
      const isRight = value - floor <= 1e-4;
      assert(isRight || !success || warnings.length > 0, `converged at ${value}`);
      right += isRight;
      count++;
    }),
    runs(40),
  );
  assert(right >= 0.7 * count, `only ${right} of ${count} reached the least value`);
});

for (const [name, { x0, f, row = {}, lower = -Infinity, answer }] of Object.entries(MODELS)) {
  Deno.test(`a far origin changes nothing for a black box: ${name}`, () =>
    fc.assert(
      fc.property(integers(x0.length, 6), (powers) => {
        const shift = powers.map((power) => Math.sign(power) * 10 ** Math.abs(power));
        const shifted = (fn) => fn && ((x) => of(fn)(x.sub(shift)));
        const equals = row.linear && row.equals + dot(row.linear, shift);
        const { x, warnings } = ends("converged", {
          x0: x0.map((value, i) => value + shift[i]),
          objective: blackBox((x) => f(shift.map((by, i) => x[i] - by))),
          bounds: { lower: shift.map((by) => lower + by) },
          equalities: shifted(row.equality),
          inequalities: shifted(row.inequality),
          linear: row.linear && { A: [row.linear], lower: equals, upper: equals },
        });
        // x is rounded to 1e-10, which on an active row hides a step of about its square root.
        near(x.map((value, i) => value - shift[i]), answer, 1e-4);
        assert.deepEqual(warnings, []);
      }),
      runs(12),
    ));
}
