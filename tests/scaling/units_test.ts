import * as fc from "fast-check";
import { maximize, minimize, tf } from "../../mod.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, ends, near } from "../support/assert.ts";
import { banana, distanceTo, of } from "../support/functions.ts";
import { inUnits, NATURAL_PROBLEMS } from "../support/natural_problems.ts";

const power = fc.integer({ min: -12, max: 12 }).map((exponent) => 10 ** exponent);
const units = fc.record({
  x: fc.tuple(power, power, power),
  rows: fc.tuple(power, power),
  f: power,
});

/** Converges with no warning, and each variable is right in proportion to itself. */
function finds(problem, want, options) {
  const { x, warnings } = ends("converged", problem, options);
  near(x.map((value, i) => value / want[i]), want.map(() => 1), 1e-6);
  assert.deepEqual(warnings, []);
}

Deno.test("a change of units in x, in a row or in f changes neither the status nor the answer", () =>
  forAll(fc.constantFrom(...Object.keys(NATURAL_PROBLEMS)), units, (name, factors) => {
    const [problem, answer] = NATURAL_PROBLEMS[name];
    finds(inUnits(problem, factors), answer.map((value, i) => value * factors.x[i]));
  }));

Deno.test("nor does it make conflicting rows feasible, or a ray bounded", () =>
  forAll(units, (factors) => {
    const rows = (least) => (x) => [tf.sub(least, x.sum()), x.square().sum().sub(2)];
    const conflict = { x0: [1, 0.5], objective: distanceTo([0, 1]), inequalities: rows(2.5) };
    ends("infeasible", inUnits(conflict, factors));
    const ray = {
      x0: [1, 1],
      objective: (x) => x.sum().neg(),
      inequalities: of((a, b) => [a.sub(b)]),
    };
    ends("unbounded", inUnits(ray, factors));
  }));

Deno.test("spectral steps cope with variables in very different units", () => {
  const problem = inUnits({ x0: [-1.2, 1], objective: banana }, { x: [1e-9, 1e3], f: 1 });
  finds(problem, [1e-9, 1e3], { method: "spg" });
});

Deno.test("a start that is really a zero does not freeze its variable", () => {
  finds({ x0: [1e-17, 1], objective: banana }, [1, 1]);
  const onSimplex = { equalities: (x) => x.sum().sub(3), bounds: { lower: 0 } };
  finds({ x0: [1e-30, 1e-30, 1e-30], objective: (x) => x.prod().neg(), ...onSimplex }, [1, 1, 1]);
});

Deno.test("a variable far below its start is found to its own digits, however small f is", () => {
  const objective = of((a, b) => a.div(3e-10).log().square().add(b.sub(2).square()).mul(1e-30));
  finds({ x0: [1, 1], objective }, [3e-10, 2]);
});

Deno.test("a peak at a Unix time is located, however small f is", () => {
  const times = [-2, -1, 0, 1, 2].map((t) => 1.7e9 + 3 * t);
  const curve = (at) => tf.sub(times, at).div(3).square().add(1).reciprocal();
  const objective = (at) => curve(at).sub(curve(1.7e9)).square().sum().mul(1e-12);
  near(ends("converged", { x0: 1.7e9 + 2, objective }).x - 1.7e9, 0, 1e-5);
});

Deno.test("a tiny row is not satisfied by everything, even where it has no slope", () => {
  for (const x0 of [[1, 1], [0, 0]]) {
    const equalities = of((acid, base) => acid.mul(base).sub(1e-14));
    finds({ x0, objective: (x) => x.sum(), equalities, bounds: { lower: 0 } }, [1e-7, 1e-7]);
  }
});

Deno.test("a row of huge terms holds to their rounding", () => {
  const inequalities = (area) => tf.div(7.3e4, area).sub(2.1e11);
  finds({ x0: [1], objective: (x) => x.sum(), inequalities, bounds: { lower: 1e-9 } }, [
    7.3e4 / 2.1e11,
  ]);
});

Deno.test("feasibilityTolerance keeps its meaning for rows of ordinary size", () => {
  const problem = {
    x0: [0],
    objective: distanceTo(3),
    equalities: (x) => [x.sub(1), x.sub(1.0001)],
  };
  assert.equal(minimize(problem).status, "infeasible");
  assert.equal(minimize(problem, { feasibilityTolerance: 1e-4 }).status, "converged");
});

Deno.test("a peak is climbed from far out in its tail", () => {
  const { x, status } = maximize({ x0: 15, objective: (x) => x.square().neg().exp() });
  assert.equal(status, "converged");
  near(x, 0);
});
