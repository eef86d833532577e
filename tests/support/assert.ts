/** The assertions that the tests use. This is the one file that knows the assertion library. */
import assert from "node:assert/strict";
import { near } from "../../bench/near.ts";
import { minimize, ProblemError } from "../../mod.ts";

export { assert, near };

export function ends(status, problem, options = {}) {
  const result = minimize(problem, options);
  assert.equal(result.status, status, result.message);
  return result;
}

export function solves(problem, want, options = {}, tolerance = 1e-7) {
  const result = ends("converged", problem, options);
  near(result.vector, want, tolerance);
  return result;
}

export function refuses(action, message) {
  assert.throws(action, (error) => {
    assert(error instanceof ProblemError, String(error));
    assert.match(error.message, message);
    return true;
  });
}
