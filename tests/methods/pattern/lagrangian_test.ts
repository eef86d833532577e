import { blackBox, tf } from "../../../mod.ts";
import { assert, ends, near } from "../../support/assert.ts";
import { of, plainDistanceTo } from "../../support/functions.ts";
import { HOCK_SCHITTKOWSKI } from "../../../bench/hock_schittkowski.ts";

Deno.test("pattern search does not judge a slack row by its scale at a far start", () => {
  const { x } = ends("converged", {
    x0: [10, 10],
    objective: blackBox(([r, h]) => 2 * Math.PI * r * (r + h)),
    inequalities: of((r, h) => tf.sub(330e-6, r.square().mul(h).mul(Math.PI))),
    bounds: { lower: 1e-6 },
  });
  near(Math.PI * x[0] ** 2 * x[1] / 330e-6, 1, 1e-4);
});

Deno.test("pattern search meets a row whose units are below the feasibility tolerance", () => {
  for (const kind of ["equalities", "inequalities"]) {
    const { value } = ends("converged", {
      x0: [30, 20],
      objective: blackBox(([a, b]) => a + b),
      [kind]: (x) => x.square().sum().sub(2).mul(1e-12),
    });
    near(value, -2, 1e-5);
  }
});

Deno.test("pattern search does not trust a point that only a huge penalty has reached", () => {
  const { value } = ends("converged", {
    x0: [0, 0],
    objective: (x) => x.sum(),
    inequalities: of((b, h) => tf.sub(1e5, b.mul(h.pow(3)).div(12))),
    bounds: { lower: 0 },
  }, { method: "pattern-search" });
  near(value, 4 * (12e5 / 27) ** 0.25, 1e-7);
});

Deno.test("a black box that fails wherever the constraints hold has stalled", () => {
  ends("stalled", {
    x0: [0],
    objective: blackBox(([a]) => a > 1 ? NaN : a * a),
    inequalities: (x) => tf.sub(10, x.exp()),
  });
});

for (const number of [6, 7, 10, 14, 39, 43, 65, 71]) {
  Deno.test(`Hock–Schittkowski ${number} without derivatives of the objective`, () => {
    const [least, problem] = HOCK_SCHITTKOWSKI[number];
    const result = ends("converged", problem, { method: "pattern-search" });
    near(result.value, least, 1e-6);
    assert(
      result.violation <= 1e-8 && result.multipliers === undefined &&
        result.evaluations.gradient === 0,
    );
  });
}

Deno.test("nonlinear constraints that conflict are infeasible for a black box too", () => {
  const inequalities = (x) => [x.square().sum().sub(1), x.sub(3).square().sum().sub(1)];
  ends("infeasible", { x0: [0, 1], objective: blackBox(plainDistanceTo([0, 0])), inequalities });
});
