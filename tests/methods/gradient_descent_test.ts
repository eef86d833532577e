import { assert, ends, solves } from "../support/assert.ts";
import { banana, of } from "../support/functions.ts";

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
