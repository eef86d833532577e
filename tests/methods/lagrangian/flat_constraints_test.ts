/** Products of variables lose their slope on a bound at 0, and f pulls x there. */
import { maximize, minimize, tf } from "../../../mod.ts";
import { assert, ends, near } from "../../support/assert.ts";
import { of } from "../../support/functions.ts";

/** For a volume: the objective, the volume, and the variables at the optimum. */
const DESIGNS = {
  can: (volume) => [
    of((r, h) => r.mul(r.add(h))),
    of((r, h) => r.square().mul(h).mul(Math.PI)),
    [1, 2].map((share) => share * Math.cbrt(volume / 2 / Math.PI)),
  ],
  box: (volume) => [
    of((a, b, c) => a.mul(b).add(b.mul(c)).add(c.mul(a))),
    (x) => x.prod(),
    Array(3).fill(Math.cbrt(volume)),
  ],
  "five factors": (volume) => [(x) => x.sum(), (x) => x.prod(), Array(5).fill(volume ** 0.2)],
};

for (const method of ["augmented-lagrangian", "pattern-search"]) {
  for (const [name, design] of Object.entries(DESIGNS)) {
    Deno.test(`${name}, of any volume and from any start, by ${method}`, () => {
      for (const volume of [330e-6, 330]) {
        const [objective, volumeOf, solution] = design(volume);
        for (const kind of ["equalities", "inequalities"]) {
          for (const size of [0, 1, 10]) {
            const { x } = ends("converged", {
              x0: solution.map(() => size),
              objective,
              [kind]: (x) => tf.sub(volume, volumeOf(x)),
              bounds: { lower: 0 },
            }, { method });
            near(x.map((value, i) => value / solution[i]), x.map(() => 1), 1e-4);
          }
        }
      }
    });
  }

  Deno.test(`a product is maximised from the corner where it is flat, by ${method}`, () => {
    for (const powers of [[1, 1, 1], [0.2, 0.3, 0.5]]) {
      const total = powers.reduce((sum, power) => sum + power);
      const costs = [1, 2, 2];
      const { x, status } = maximize({
        x0: [0, 0, 0],
        objective: (x) => x.pow(powers).prod(),
        linear: { A: [costs], upper: [108] },
        bounds: { lower: 0 },
      }, { method });
      assert.equal(status, "converged");
      near(x, powers.map((power, i) => 108 * power / total / costs[i]), 1e-5);
    }
  });

  Deno.test(`a volume that the bounds cannot hold is infeasible, by ${method}`, () => {
    ends("infeasible", {
      x0: [1, 1],
      objective: (x) => x.sum(),
      equalities: (x) => x.prod().sub(5),
      bounds: { lower: 0, upper: 2 },
    }, { method });
  });
}

Deno.test("a feasible start never ends infeasible, even where no penalty is large enough", () => {
  const { status, violation } = minimize({
    x0: Array(6).fill(1),
    objective: (x) => x.sum(),
    inequalities: (x) => tf.sub(1, x.mul(1e4).square().prod()),
    bounds: { lower: 0 },
  });
  assert.notEqual(status, "infeasible");
  assert(violation <= 1e-8);
});
