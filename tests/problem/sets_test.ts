import * as fc from "fast-check";
import { sets, tf } from "../../mod.ts";
import { assert, ends, near, solves } from "../support/assert.ts";
import { distanceTo, dot, wave } from "../support/functions.ts";

const SETS = {
  simplex: [sets.simplex(2), [1.5, 0.5, 0]],
  ball: [sets.ball([3, 2, -1], 1), [3, 2, -2]],
  l1Ball: [sets.l1Ball(2), [0.5, 0, -1.5]],
  halfSpace: [sets.halfSpace([1, 1, 0], 1), [1, 0, -4]],
  "a user's own": [{ project: (x) => void x.fill((x[0] + x[1] + x[2]) / 3) }, [
    1 / 3,
    1 / 3,
    1 / 3,
  ]],
};

for (const [name, [set, nearest]] of Object.entries(SETS)) {
  Deno.test(`sets: the nearest point of ${name}`, () => {
    const { multipliers } = solves(
      { x0: [9, -9, 9], objective: distanceTo([3, 2, -4]), set },
      nearest,
    );
    near(multipliers.bounds, [3, 2, -4].map((target, i) => 2 * (target - nearest[i])), 1e-6);
  });

  Deno.test(`sets: ${name} projects at an obtuse angle to all its points`, () => {
    const points = fc.array(fc.integer({ min: -500, max: 500 }).map((v) => v / 50), {
      minLength: 3,
      maxLength: 3,
    });
    const projected = (point) => {
      const x = Float64Array.from(point);
      set.project(x);
      return x;
    };
    return fc.assert(
      fc.property(points, points, (x, y) => {
        const p = projected(x);
        const member = projected(y);
        assert(dot(p.map((v, i) => x[i] - v), p.map((v, i) => member[i] - v)) <= 1e-12);
      }),
      { seed: 2 },
    );
  });
}

Deno.test("sets: entropy from a corner of the simplex", () => {
  const objective = (x) => x.mul(x.log()).sum();
  solves({ x0: [1, 0, 0, 0], objective, set: sets.simplex() }, [0.25, 0.25, 0.25, 0.25]);
});

Deno.test("sets: least squares reaches the tolerance, though the gradient is large at the answer", () => {
  const n = 12;
  for (let phase = 0; phase < 10; phase++) {
    const A = tf.tensor2d(wave(n * n, phase), [n, n]);
    const b = wave(n, phase + 0.5).map((value) => 3 * value);
    for (
      const set of [sets.simplex(), sets.ball(0, 1), sets.l1Ball(2), sets.halfSpace(wave(n), -9)]
    ) {
      const objective = (x) => A.dot(x).sub(b).square().sum().add(x.square().sum());
      assert(ends("converged", { x0: new Float64Array(n), objective, set }).optimality <= 1e-8);
    }
  }
});
