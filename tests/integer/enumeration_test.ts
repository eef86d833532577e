import * as fc from "fast-check";
import { compile, minimize, tf } from "../../mod.ts";
import { integers, SEEDED } from "../support/arbitraries.ts";
import { assert, near } from "../support/assert.ts";
import { highs } from "../support/highs.ts";

/** Three whole variables from −1 to 1, and two others. */
const BOUNDS = { lower: [-1, -1, -1, -3, -3], upper: [1, 1, 1, 3, 3] };
const POINTS = Array.from(
  { length: 27 },
  (_, k) => [1, 3, 9].map((by) => Math.floor(k / by) % 3 - 1),
);
const matrix = (rows) => fc.array(integers(5, 4), { minLength: rows, maxLength: rows });

const TERMS = {
  linear: (u) => u.sum(),
  squares: (u) => u.square().sum(),
  kinked: (u) => u.abs().sum(),
  exponential: (u) => u.div(4).exp().sum(),
  norm: (u) => u.square().sum().add(1).sqrt(),
};
const terms = fc.constantFrom(...Object.keys(TERMS));
const problems = fc.record({
  objective: terms,
  row: terms,
  A: matrix(3),
  B: matrix(2),
  C: matrix(2),
  costs: integers(5, 5),
  shifts: integers(3, 9),
  limits: integers(3, 6),
}).map(({ objective, row, A, B, C, costs, shifts, limits }) => ({
  x0: [0, 0, 0, 0, 0],
  bounds: BOUNDS,
  objective: (x) => TERMS[objective](tf.dot(A, x).add(shifts).div(2.3)).add(x.dot(costs)),
  inequalities: (x) => TERMS[row](tf.dot(B, x).add(1.7)).sub(4.1 + limits[2]),
  linear: { A: C, upper: limits.slice(1).map((limit) => limit + 0.3) },
}));

/** The least value over all whole points, each solved for the other variables. */
function enumerated(problem) {
  const { solve } = compile(problem);
  return Math.min(...POINTS.map((point) => {
    const [lower, upper] = [BOUNDS.lower, BOUNDS.upper].map((side) => [...point, ...side.slice(3)]);
    const { value, violation } = solve({ bounds: { lower, upper }, maxIterations: 300 });
    return violation <= 1e-8 ? value : Infinity;
  }));
}

Deno.test("convex problems agree with enumeration, with and without HiGHS", () =>
  fc.assert(
    fc.property(problems, (problem) => {
      const least = enumerated(problem);
      for (const options of [{}, { highs }]) {
        const integer = [true, true, true, false, false];
        const result = minimize({ ...problem, integer }, { ...options, gap: 1e-6, history: true });
        assert.equal(result.status, least < Infinity ? "converged" : "infeasible", result.message);
        if (least === Infinity) continue;
        assert(result.x.slice(0, 3).every(Number.isInteger));
        near([result.value, result.bound], [least, least], 2e-6);
        const highest = least + 1e-7 * Math.max(1, Math.abs(least));
        for (const { bound } of [result, ...result.history]) assert(!(bound > highest));
      }
    }),
    { ...SEEDED, numRuns: SEEDED.numRuns / 5, endOnFailure: true },
  ));
