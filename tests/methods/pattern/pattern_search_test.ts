import * as fc from "fast-check";
import { blackBox, minimize } from "../../../mod.ts";
import { assert, ends, near, refuses, solves } from "../../support/assert.ts";
import { distanceTo, dot, plainBanana, plainDistanceTo, spied } from "../../support/functions.ts";
import { plantedPolyhedra } from "../../support/random_problems.ts";

const SEARCH = { method: "pattern-search" };
const PLAIN = { ...SEARCH, plain: true };

for (const [name, options] of [["with its model", SEARCH], ["plain", PLAIN]]) {
  Deno.test(`pattern search, ${name}, matches the gradient-based solver on random polyhedra`, () =>
    fc.assert(
      fc.property(plantedPolyhedra, ({ solution, constraints, expression, plain }) => {
        const { x } = solves({ ...constraints, objective: expression }, solution, {}, 1e-6);
        const { calls, objective } = spied(plain);
        const { linear, bounds } = constraints;
        solves({ ...constraints, objective }, x, options, 1e-5);
        assert.equal(new Set(calls.map(String)).size, calls.length, "no point is evaluated twice");
        for (const point of calls) {
          assert(point.every((value, i) => value >= bounds.lower[i] && value <= bounds.upper[i]));
          const slack = 1e-12 * Math.max(1, ...point.map(Math.abs));
          linear.A.forEach((a, j) =>
            assert(
              dot(a, point) >= linear.lower[j] - slack && dot(a, point) <= linear.upper[j] + slack,
            )
          );
        }
      }),
      { seed: Number(Deno.env.get("SEED") ?? 3), numRuns: Number(Deno.env.get("RUNS") ?? 150) },
    ));

  Deno.test(`pattern search, ${name}, leaves the apex of a many-sided cone along an edge`, () => {
    const sides = Array.from(
      { length: 7 },
      (_, k) => [Math.cos(2 * Math.PI * k / 7), Math.sin(2 * Math.PI * k / 7), -1],
    );
    const problem = {
      x0: [0, 0, 0],
      objective: distanceTo([-1, 0, -1.08]),
      linear: { A: sides, upper: 0 },
    };
    const { x } = ends("converged", problem);
    assert(x[2] > 1e-3);
    solves(problem, x, options, 1e-6);
  });
}

Deno.test("the plain method polls completely, moves on, and follows the τ^suc rule", () => {
  const { calls, objective } = spied(plainDistanceTo([100, -100]));
  const { history } = minimize({ x0: [0, 0], objective }, {
    ...PLAIN,
    initialStep: 1,
    maxStep: 50,
    history: true,
  });
  assert.deepEqual(calls.slice(0, 4), [[0, 0], [1, 0], [1, 1], [1, -1]]);
  assert.deepEqual(history.slice(0, 7).map(({ optimality }) => optimality), [
    2,
    8,
    50,
    50,
    50,
    25,
    12.5,
  ]);
});

Deno.test("variables of very different sizes", () => {
  const objective = blackBox(([a, b]) => plainBanana([a / 1e6, b / 1e-6]));
  const { x } = ends("converged", { x0: [-1.2e6, 2e-6], objective }, { maxEvaluations: 1000 });
  near([x[0] / 1e6, x[1] / 1e-6], [1, 1], 1e-5);
});

Deno.test("NaN and either Infinity reject a point, the start included", () => {
  for (const bad of [NaN, Infinity, -Infinity]) {
    solves(
      {
        x0: [0, 0],
        objective: blackBox((x) => x[0] > 1.1 || !x[0] && !x[1] ? bad : plainDistanceTo([1, 2])(x)),
      },
      [1, 2],
      {},
      1e-6,
    );
  }
  refuses(() => minimize({ x0: [0], objective: blackBox(() => NaN) }), /blackBox.*not finite/);
});

Deno.test("a black box without a floor is unbounded", () => {
  ends("unbounded", { x0: [0, 0], objective: blackBox(([a, b]) => b * b - a) });
  ends("diverged", { x0: [1], objective: blackBox(([a]) => 1 / a), bounds: { lower: 1 } });
});
