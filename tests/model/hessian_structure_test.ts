import { sparseStructure } from "../../src/model/hessian_structure.ts";
import { resumeUntil, withoutPausing } from "../../src/pausing.ts";
import { assert } from "../support/assert.ts";

/** A path through n variables, in steps of 7, with each link given in one direction only. */
function path(n) {
  const starts = new Int32Array(n + 1).map((_, i) => Math.min(i, n - 1));
  return { starts, items: new Int32Array(n - 1).map((_, i) => (i + 7) % n) };
}

Deno.test("a shuffled path becomes tridiagonal, and takes three products", () => {
  const { entries, groups, variables } = withoutPausing(sparseStructure(path(5000)));
  assert.deepEqual([entries, groups.length, new Set(variables).size], [9999, 3, 5000]);
});

Deno.test("finding the structure pauses only when a rest is due", () => {
  assert(sparseStructure(path(5000)).next().done);
  const finding = sparseStructure(path(5000));
  let pauses = 0;
  while (!resumeUntil(finding, 0).done) pauses++;
  assert(pauses >= 40);
});
