import { minimize, tf } from "../../../mod.ts";
import { assert, ends, near, solves } from "../../support/assert.ts";
import { of, plainDistanceTo, spied } from "../../support/functions.ts";

Deno.test("the first call is at the projection of x0", () => {
  // The plain method measures distance in the user's units, and the other in the sizes of x0.
  for (const [plain, first] of [[true, [11, -9]], [false, [-4.2, 6.2]]]) {
    const { calls, objective } = spied(plainDistanceTo([0, 0]));
    const constraints = { linear: { A: [[1, 1]], upper: 2 }, bounds: { lower: -20 } };
    minimize({ x0: [30, 10], objective, ...constraints }, { plain });
    near(calls[0], first, 1e-14);
  }
});

Deno.test("an empty polyhedron is infeasible, with no call", () => {
  for (const linear of [{ A: [[1, 1], [1, -1]], lower: [3, 0] }, { A: [[0, 0]], lower: 1 }]) {
    const { calls, objective } = spied(plainDistanceTo([0, 0]));
    assert.match(
      ends("infeasible", { x0: [0, 0], objective, linear, bounds: { upper: 1 } }).message,
      /linear\[0\]/,
    );
    assert.equal(calls.length, 0);
  }
});

Deno.test("tfjs constraints that are linear are never violated, even beside nonlinear ones", () => {
  const { calls, objective } = spied(plainDistanceTo([2, 2, 2]));
  const inequalities = of((a, b, c) =>
    tf.stack([a.div(2).add(b.mul(0.5)).sub(1), c.square().sub(1)])
  );
  solves(
    {
      x0: [5, 0, 0],
      objective,
      inequalities,
      equalities: (x) => x.cumsum().gather([0]).sub(0.5),
    },
    [0.5, 1.5, 1],
    {},
    1e-6,
  );
  assert(calls.every(([a, b]) => a + b <= 2 + 1e-13 && Math.abs(a - 0.5) <= 1e-13));
});
