import { compile } from "../../mod.ts";
import { assert, near } from "../support/assert.ts";
import { nearestInDisc } from "../support/functions.ts";
import { HOCK_SCHITTKOWSKI } from "../../bench/hock_schittkowski.ts";

Deno.test("a warm start takes fewer evaluations, with either inner solver", () => {
  const { solve } = compile(HOCK_SCHITTKOWSKI[71][1]);
  for (const inner of ["newton", "spg"]) {
    const options = { method: "augmented-lagrangian", inner };
    const cold = solve(options);
    const warm = solve({ ...options, warmStart: cold });
    const pointOnly = solve({ ...options, x0: cold.x });
    near(warm.x, cold.x);
    assert(warm.success && 2 * warm.evaluations.objective < pointOnly.evaluations.objective);
  }
});

Deno.test("a warm start copes with a change of the active constraints", () => {
  const { solve } = compile(nearestInDisc());
  const pressed = solve();
  const free = solve({ warmStart: pressed, parameters: { target: [0.2, 0.1] } });
  near([...free.x, ...free.multipliers.inequalities], [0.2, 0.1, 0]);
  near(solve({ warmStart: free, parameters: { target: [-9, 0] } }).x, [-1, 0]);
});
