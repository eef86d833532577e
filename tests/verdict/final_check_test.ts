import { blackBox, minimize, tf } from "../../mod.ts";
import { assert, ends, near } from "../support/assert.ts";
import { banana, of, plainBanana, plainBananaGradient, wave } from "../support/functions.ts";

Deno.test("a valley of minima is converged, from inside it too", () => {
  const problem = { x0: [3, 4], objective: (x) => x.prod().sub(0.7).square() };
  const { x } = ends("converged", problem);
  near(ends("converged", { ...problem, x0: x }).x, x);
  near(x[0] * x[1], 0.7);
});

const ENDINGS = {
  "a line": ["unbounded", { x0: [0], objective: (x) => x.sum() }],
  "a falling exponential": ["unbounded", { x0: [0], objective: (x) => x.exp().sum().neg() }],
  "log x down to its bound": ["unbounded", {
    x0: [1],
    objective: (x) => x.log().sum(),
    bounds: { lower: 0 },
  }],
  "−log x": ["unbounded", { x0: [1], objective: (x) => x.log().sum().neg() }],
  "a ray within constraints": ["unbounded", {
    x0: [0, 0],
    objective: (x) => x.sum().neg(),
    equalities: of((a, b) => a.sub(b.mul(3)).sub(1)),
  }],
  "a saddle with no floor": ["unbounded", { x0: [0, 0], objective: (x) => x.prod() }],
  "an asymptote": ["diverged", {
    x0: [1],
    objective: (x) => x.reciprocal().sum(),
    bounds: { lower: 0.5 },
  }],
  "a kink": ["converged", {
    x0: [1],
    objective: (x) => tf.maximum(x.sub(Math.PI), x.sub(Math.PI).mul(-2)).sum(),
  }],
  "a ridge of kinks": ["converged", {
    x0: new Float64Array(12),
    objective: (x) => tf.tensor2d(wave(480), [40, 12]).dot(x).sub(wave(40, 1)).abs().max(),
  }],
  "parallel planes": ["infeasible", {
    x0: [0, 0],
    objective: banana,
    equalities: (x) => [x.sum().sub(1), x.sum().sub(1.001)],
  }],
  "a constant constraint": ["infeasible", {
    x0: [0, 0],
    objective: banana,
    inequalities: () => tf.scalar(1),
  }],
  "no feasible point and no floor": ["infeasible", {
    x0: [0, 0],
    objective: of((a) => a),
    equalities: of((_, b) => b.square().add(1)),
  }],
};

for (const [name, [status, problem]] of Object.entries(ENDINGS)) {
  Deno.test(`${name} is ${status}`, () => assert(Number.isFinite(ends(status, problem).value)));
}

Deno.test("a wrong black-box gradient is not convergence", () => {
  const objective = blackBox(plainBanana, (x, out) => {
    plainBananaGradient(x, out);
    return out[0] *= -1;
  });
  assert.equal(minimize({ x0: [-1.2, 1], objective }).success, false);
});
