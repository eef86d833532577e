/** The assertions that the tests use. This is the one file that knows the assertion library. */
import assert from "node:assert/strict";
import { minimize, ProblemError } from "../../mod.ts";

export { assert };

/** Each number is within `tolerance` of the wanted one, relative to the larger of that and 1. */
export function near(got, want, tolerance = 1e-7) {
  const [a, b] = [got, want].map((value) =>
    typeof value === "number" ? [value] : Array.from(value)
  );
  assert.equal(a.length, b.length, `got ${a.length} numbers, want ${b.length}`);
  const bad = a.findIndex((value, i) =>
    !Object.is(value, b[i]) && !(Math.abs(value - b[i]) <= tolerance * Math.max(1, Math.abs(b[i])))
  );
  assert(bad < 0, `element ${bad} is ${a[bad]}, want ${b[bad]}`);
}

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
