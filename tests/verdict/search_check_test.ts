import { checkSearch } from "../../src/verdict/search_check.ts";
import { assert } from "../support/assert.ts";

/** The row h · k = 1e-14. */
const ions = (h, k) => ({
  x: Float64Array.of(h, k),
  rows: Float64Array.of(h * k - 1e-14),
  jacobian: [Float64Array.of(k, h)],
  limits: { lower: Float64Array.of(0), upper: Float64Array.of(0) },
});
const statusOf = (ending, point, evidence = {}) =>
  checkSearch(ending, point, evidence, 1e-8).status;

Deno.test("a row with a tiny constant does not hold where a variable has collapsed", () => {
  assert.equal(statusOf("converged", ions(1e-13, 0.1)), "converged");
  for (const point of [ions(0, 0.1), ions(0, 0), ions(1e-20, 0.1), ions(2e-13, 0.1)]) {
    assert.equal(statusOf("converged", point), "stalled");
  }
});

Deno.test("an obstacle refutes convergence, and a feasible point refutes infeasibility", () => {
  assert.equal(statusOf("converged", ions(1e-7, 1e-7), { cause: { kind: "kink" } }), "stalled");
  assert.equal(statusOf("infeasible", ions(1e-7, 1e-7)), "stalled");
  assert.equal(statusOf("infeasible", ions(1, 1)), "infeasible");
});
