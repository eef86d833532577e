import { minimize, tf } from "../../mod.ts";
import { assert, ends, near } from "../support/assert.ts";
import { of } from "../support/functions.ts";
import { truss } from "../support/natural_problems.ts";

Deno.test("a truss whose subproblems fall without limit is neither unbounded nor infeasible", () => {
  near(ends("converged", truss(3, 2)).value, 64);
  for (const [columns, rows] of [[2, 2], [3, 3]]) {
    const { status } = minimize(truss(columns, rows), { maxEvaluations: 20_000 });
    assert(status !== "unbounded" && status !== "infeasible", status);
  }
});

Deno.test("the point of an unbounded result is feasible", () => {
  const parabola = of((a, b) => a.square().sub(b));
  const { value, violation } = ends("unbounded", {
    x0: [1, 2],
    objective: of((_, b) => b.neg()),
    inequalities: parabola,
  });
  assert(value < -1e6 && violation <= 1e-8);
});

Deno.test("no step raises f", () => {
  const objective = of((size, life) =>
    tf.div([0, -1e-9, -2e-9], life).exp().mul(size).sub([9, 6, 4]).square().sum()
  );
  const { history } = ends("converged", { x0: [1, 1e-9], objective }, { history: true });
  history.slice(1).forEach(({ value }, k) => assert(value <= history[k].value + 1e-25));
});
