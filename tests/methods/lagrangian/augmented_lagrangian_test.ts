import * as fc from "fast-check";
import { sets } from "../../../mod.ts";
import { SEEDED } from "../../support/arbitraries.ts";
import { assert, ends, near, solves } from "../../support/assert.ts";
import { distanceTo, dot, of } from "../../support/functions.ts";
import { HOCK_SCHITTKOWSKI } from "../../../bench/hock_schittkowski.ts";
import { plantedPolyhedra } from "../../support/random_problems.ts";

for (const inner of ["newton", "spg"]) {
  const options = { method: "augmented-lagrangian", inner };

  for (const [number, [least, problem]] of Object.entries(HOCK_SCHITTKOWSKI)) {
    Deno.test(`Hock–Schittkowski ${number}, with ${inner} inside`, () => {
      const result = ends("converged", problem, options);
      near(result.value, least);
      assert(result.violation <= 1e-8 && result.optimality <= 1e-8);
    });
  }

  Deno.test(`multipliers have their signs, with ${inner} inside`, () => {
    const { multipliers } = solves(
      {
        x0: Array(7).fill(0),
        objective: distanceTo([3, 3, 3, -3, 3, -3, 0]),
        equalities: of((a) => a.sub(4)),
        inequalities: of((a, b) => [b.sub(2), a.sub(9)]),
        linear: {
          A: [{ columns: [2], values: [2] }, { columns: [3], values: [1] }],
          lower: -2,
          upper: 2,
        },
        bounds: { lower: [-9, -9, -9, -9, -9, -1, -9], upper: [9, 9, 9, 9, 0, 9, 9] },
      },
      [4, 2, 1, -2, 0, -1, 0],
      options,
    );
    near(Object.values(multipliers).flatMap((list) => [...list]), [
      -2,
      2,
      0,
      2,
      -2,
      0,
      0,
      0,
      0,
      6,
      -4,
      0,
    ]);
  });

  Deno.test(`infeasible names the constraints, with ${inner} inside`, () => {
    const inequalities = (x) => ({
      disc: x.square().sum().sub(1),
      idle: x.sub(50),
      far: x.sum().neg().add(4),
    });
    const { message } = ends("infeasible", {
      x0: [0, 0],
      objective: distanceTo([0, 1]),
      inequalities,
    }, options);
    assert.match(message, /inequalities\.(far|disc) by/);
    assert.doesNotMatch(message, /idle/);
  });
}

Deno.test("a set serves as the easy constraints", () => {
  const problem = {
    x0: [1, 0, 0],
    objective: distanceTo([1, 0, 0]),
    set: sets.simplex(),
    equalities: of((a, b) => a.sub(b)),
  };
  solves(problem, [0.5, 0.5, 0]);
});

Deno.test("with the multipliers held at zero, it is the penalty method and takes longer", () => {
  const problem = { x0: [0], objective: distanceTo([3]), equalities: (x) => x.sub(1) };
  const options = {
    method: "augmented-lagrangian",
    inner: "spg",
    feasibilityTolerance: 1e-6,
    tolerance: 1e-6,
    firstPenalty: 100,
  };
  const iterations = (more) => solves(problem, [1], { ...options, ...more }, 1e-5).iterations;
  const held = { minMultiplier: 0, maxMultiplier: 0 };
  assert(iterations({}) < iterations(held));
  assert(iterations(held) < iterations({ ...held, penaltyGrowth: 2 }));
});

Deno.test("planted KKT points, with curved constraints, at any scale of f and of the rows", () => {
  const power = fc.integer({ min: -6, max: 6 }).map((exponent) => 10 ** exponent);
  return fc.assert(
    fc.property(plantedPolyhedra, power, power, fc.nat(2), (planted, scale, rowScale, weight) => {
      // A ball that touches the solution, and presses on it with the multiplier `weight`.
      const { solution, constraints, expression } = planted;
      const center = solution.map((value) => value - 1);
      const ball = (x) => x.sub(center).square().sum().sub(solution.length);
      const objective = (x) => expression(x).sub(x.sum().mul(2 * weight)).mul(scale * scale);
      const problem = { ...constraints, objective, inequalities: (x) => ball(x).mul(rowScale) };
      const { multipliers } = solves(problem, solution, {}, 1e-3);
      assert(multipliers.inequalities[0] >= 0);
    }),
    SEEDED,
  );
});

Deno.test("the multipliers of planted problems balance the gradient", () =>
  fc.assert(
    fc.property(plantedPolyhedra, ({ solution, constraints, expression, plain }) => {
      const { multipliers } = solves({ ...constraints, objective: expression }, solution);
      const slope = (i) =>
        (plain(solution.with(i, solution[i] + 1)) - plain(solution.with(i, solution[i] - 1))) / 2;
      const column = (i) => constraints.linear.A.map((row) => row[i]);
      near(
        solution.map((_, i) => dot(column(i), multipliers.linear) + multipliers.bounds[i]),
        solution.map((_, i) => -slope(i)),
        1e-6,
      );
    }),
    SEEDED,
  ));
