import * as fc from "fast-check";
import { blackBox, maximize, sets, tf } from "../mod.ts";
import { assert, ends, near, solves } from "./support/assert.ts";
import {
  banana,
  chainedBanana,
  distanceTo,
  dot,
  of,
  plainBanana,
  plainBananaGradient,
  wave,
} from "./support/functions.ts";

const bowl = { x0: [-1, 1], objective: of((a, b) => a.square().sub(a.mul(2)).add(b.square())) };
const descent = (step, more) => ({ method: "gradient-descent", step, history: true, ...more });
const path = ({ history }) => history.map(({ x }) => x);

Deno.test("gradient descent: the three fixed steps of the worked example", () => {
  const long = ends("diverged", bowl, descent(1.5));
  assert.deepEqual(path(long).slice(0, 3), [[5, -2], [-7, 4], [17, -8]]);
  assert.deepEqual(long.x, [-1, 1]);
  const middling = ends("max-iterations", bowl, descent(0.75, { maxIterations: 4 }));
  assert.deepEqual(path(middling), [[2, -0.5], [0.5, 0.25], [1.25, -0.125], [0.875, 0.0625]]);
  assert.deepEqual(path(ends("converged", bowl, descent(0.5, { maxIterations: 1 }))), [[1, 0]]);
});

for (const step of ["parabolic", "exact"]) {
  Deno.test(`gradient descent: the ${step} step solves a round quadratic at once`, () => {
    const objective = of((a, b) => a.square().sub(a.mul(2)).sub(b).add(b.square()));
    for (const x0 of [[5, -5], [-3, 2]]) {
      assert.equal(solves({ x0, objective }, [1, 0.5], descent(step)).iterations, 1);
    }
  });

  Deno.test(`gradient descent: the ${step} step backtracks where f is not convex`, () => {
    const { history } = solves(
      { x0: [0.1], objective: (x) => x.cos().sum(), bounds: { upper: 6 } },
      [Math.PI],
      descent(step, { trialStep: 1 }),
    );
    assert(history.every(({ value }, k) => k === 0 || value <= history[k - 1].value));
    solves({ x0: [0, 0], objective: banana, bounds: { upper: 0.5 } }, [0.5, 0.25], descent(step));
  });
}

for (const memory of [1, 10]) {
  for (const firstStep of ["gradient", "probe"]) {
    Deno.test(`SPG: memory ${memory}, first step by ${firstStep}`, () => {
      const options = { method: "spg", memory, firstStep, history: true };
      const { history } = solves({ x0: [-1.2, 1], objective: banana }, [1, 1], options);
      const rises = history.some(({ value }, k) => k > 0 && value > history[k - 1].value + 1e-12);
      assert.equal(rises, memory > 1);
    });
  }
}

Deno.test("SPG: the probe measures the curvature, so that a round quadratic takes one step", () => {
  const problem = { x0: [4, -7], objective: distanceTo([1, 2]) };
  const first = (firstStep) =>
    solves(problem, [1, 2], { method: "spg", firstStep, history: true }).history[0].x;
  near(first("probe"), [1, 2], 1e-6);
  near(first("gradient"), [4 - 1 / 3, -6]);
});

Deno.test("SPG: never outside the box, with a fixed variable", () => {
  const inside = (x) => {
    assert(x[0] >= -0.1 && x[0] <= 0.3 && x[1] === 0.7);
    return x;
  };
  const objective = blackBox(
    (x) => plainBanana(inside(x)),
    (x, out) => plainBananaGradient(inside(x), out),
  );
  const bounds = { lower: [-0.1, 0.7], upper: [0.3, 0.7] };
  solves({ x0: [0.1, 9], objective, bounds }, [0.3, 0.7], { method: "spg", firstStep: "probe" });
});

Deno.test("SPG: reaches the tolerance long after f has stopped showing progress", () => {
  const objective = (x) => chainedBanana(x).add(1e6);
  solves({ x0: Array(20).fill(0), objective }, Array(20).fill(1), { method: "spg" });
});

Deno.test("SPG: a small slope in a flat valley is not convergence", () => {
  const objective = of((a, b) =>
    a.sub(b).square().mul(1e-4).add(a.add(b).sub(2).square().mul(1e-10))
  );
  solves({ x0: [5, 4], objective }, [1, 1], { method: "spg" });
});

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

Deno.test("maximize reports values of f, and multipliers of −f", () => {
  const result = maximize({
    x0: [1, 1],
    objective: (x) => tf.prod(x),
    inequalities: (x) => x.sum().sub(6),
  }, { history: true });
  near(
    [...result.x, result.value, result.history.at(-1).value, ...result.multipliers.inequalities],
    [3, 3, 9, 9, 3],
  );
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
