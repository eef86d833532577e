/** The phase for linear and quadratic programmes, alone and through `minimize`. */
import * as fc from "fast-check";
import { compile, minimize, tf } from "../../mod.ts";
import { forAll, integers } from "../support/arbitraries.ts";
import { assert, ends, near } from "../support/assert.ts";
import { dot, wave } from "../support/functions.ts";
import { runPhase } from "../support/smooth.ts";

const listOf = (item, length) => fc.array(item, { minLength: length, maxLength: length });
const unit = fc.integer({ min: -3, max: 3 }).map((power) => 10 ** power);
/** A weak limit touches the solution with no multiplier, which is degenerate. */
const role = fc.constantFrom("slack", "pressing", "pressing", "weak", "equality");

/** Small integers make dependent rows and a singular H common. Two units differ by up to 1e6. */
const planted = fc.integer({ min: 2, max: 14 }).chain((n) =>
  fc.record({
    solution: integers(n, 9),
    factor: fc.oneof(fc.constant([]), fc.array(integers(n, 2), { maxLength: n })),
    rows: fc.array(fc.tuple(integers(n, 2), role, unit), { minLength: 1, maxLength: 2 * n }),
    walls: listOf(fc.constantFrom("slack", "pressing", "weak"), n),
    units: listOf(unit, n),
  })
).map(({ solution, factor, rows, walls, units }) => {
  const cost = walls.map((wall) => wall === "pressing" ? 1 : 0);
  for (const [a, role] of rows) {
    if (role === "pressing" || role === "equality") a.forEach((value, i) => cost[i] -= value);
  }
  const limit = ([a, role, unit]) => (dot(a, solution) + (role === "slack" ? 1 : 0)) * unit;
  return {
    x0: solution.map(() => 0),
    objective(x) {
      const d = x.div(units).sub(solution);
      return tf.addN([d.dot(cost), ...factor.map((row) => d.dot(row).square())]);
    },
    linear: {
      A: rows.map(([a, , unit]) => a.map((value, i) => value * unit / units[i])),
      lower: rows.map((row) => row[1] === "equality" ? limit(row) : -Infinity),
      upper: rows.map(limit),
    },
    bounds: { lower: solution.map((at, i) => (at - (walls[i] === "slack" ? 2 : 0)) * units[i]) },
  };
});

Deno.test("planted programmes in any units are solved from zeros", () =>
  forAll(planted, (problem) => near(ends("converged", problem).value, 0, 1e-6)));

/** A battery that buys and sells by the hour, in watts. */
function battery(hours, size = 1e5) {
  const prices = wave(hours).map((swing) => 2e-4 + 1e-4 * swing);
  return {
    x0: new Float64Array(hours),
    objective: (power) => power.dot(prices),
    inequalities: (power) => [power.cumsum().sub(4 * size), power.cumsum().neg()],
    bounds: { lower: -size, upper: size },
  };
}

Deno.test("the phase alone solves a programme whatever the size of its limits", () => {
  const values = [1e-5, 1, 1e5, 1e9].map((size) => {
    const { reason, point, iterations } = runPhase("programme", battery(48, size));
    assert.equal(reason, "solved");
    assert(iterations < 25, `${iterations} iterations at a size of ${size}`);
    return point.objective / size;
  });
  for (const value of values) near(value / values[0], 1, 1e-9);
});

Deno.test("the phase alone solves nearly all planted programmes", async () => {
  const reasons = (await fc.sample(planted, { seed: 1, numRuns: 100 }))
    .map((problem) => runPhase("programme", problem).reason);
  assert(reasons.filter((reason) => reason === "solved").length >= 98, reasons.join());
});

/** Shipments from 4 works to 6 towns. */
const transport = (demand = 10) => ({
  x0: Array.from({ length: 4 }, () => Array(6).fill(0)),
  parameters: { demand },
  objective: (x) => x.flatten().dot(wave(24).map((swing) => 3 + swing)),
  equalities: (x, { demand }) => x.sum(0).sub(demand),
  inequalities: (x) => x.sum(1).sub(16),
  bounds: { lower: 0 },
});

Deno.test("a vertex is exact, and its prices give the value", () => {
  const { vector, value, multipliers, method } = ends("converged", transport());
  assert.equal(method, "augmented-lagrangian");
  assert(vector.filter((amount) => amount === 0).length >= 24 - 10);
  const total = (list) => list.reduce((a, b) => a + b);
  near(-10 * total(multipliers.equalities) - 16 * total(multipliers.inequalities), value, 1e-10);
});

Deno.test("callbacks get points within the bounds, and a stop returns one", () => {
  const onIteration = ({ iteration, vector }) => {
    assert(vector.every((amount) => amount >= 0));
    if (iteration === 3) return "stop";
  };
  assert(ends("stopped", transport(), { onIteration }).vector.every((amount) => amount >= 0));
});

Deno.test("a warm start at new parameters agrees with a cold one, in fewer iterations", () => {
  const { solve } = compile(transport());
  const warm = solve({ parameters: { demand: 10.01 }, warmStart: solve() });
  const cold = minimize(transport(10.01));
  near(warm.value, cold.value, 1e-9);
  assert(warm.success && warm.iterations < cold.iterations);
});

Deno.test("the phase alone proves infeasibility, and a ray", () => {
  assert.equal(runPhase("programme", transport(11)).reason, "infeasible");
  const { conflict } = ends("infeasible", transport(11));
  assert.deepEqual([conflict.equalities.length, conflict.inequalities.length], [6, 4]);
  assert.throws(() => runPhase("programme", { ...transport(), bounds: {} }), {
    status: "unbounded",
  });
  ends("unbounded", { ...transport(), bounds: {} });
});

Deno.test("a quadratic that is not convex is left to other phases", () => {
  const problem = { ...transport(), objective: (x) => x.sub(1).square().sum().neg() };
  assert.equal(runPhase("programme", problem).reason, "saddle");
  ends("converged", problem);
});

Deno.test("a tie gets one short sentence", () => {
  const { warnings } = ends("converged", { ...transport(), objective: (x) => x.sum() });
  assert.equal(warnings.length, 1);
  assert(warnings[0].length < 120 && !warnings[0].includes(". "), warnings[0]);
});
