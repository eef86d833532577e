import { minimize, tf } from "../../mod.ts";
import { assert, near, solves } from "../support/assert.ts";
import { banana, distanceTo, of, wave } from "../support/functions.ts";

const HARD = {
  "a huge gradient at x0": [{
    x0: [100, 0],
    objective: of((a, b) => a.cosh().add(b.sub(3).square())),
  }, [0, 3]],
  "a steep variable on its bound beside a gentle one": [
    {
      x0: [1, 0],
      objective: of((a, b) => a.mul(1e12).add(b.sub(3).square().mul(1e-6))),
      bounds: { lower: 0 },
    },
    [0, 3],
  ],
  "a condition of 1e12": [{
    x0: [5, -3],
    objective: of((a, b) => a.sub(b).square().mul(1e12).add(a.add(b).sub(2).square())),
  }, [1, 1]],
  "variables of 1e9 and 1e-9": [{
    x0: [-1.2e9, 1e-9],
    objective: (x) => banana(x.div([1e9, 1e-9])),
  }, [1e9, 1e-9]],
  "a far minimum": [{ x0: [0, 0], objective: distanceTo([1e12, -1]) }, [1e12, -1]],
  "a quartic minimum": [{ x0: [3, 1], objective: (x) => x.sub(2).pow(4).sum() }, [2, 2]],
  "a variable that nothing uses": [{ x0: [3, 7], objective: of((a) => a.square()) }, [0, 7]],
  "a constant objective": [{
    x0: [3],
    objective: () => tf.scalar(1),
    equalities: (x) => x.square().sub(4),
  }, [2]],
  "a constraint with no slope at x0": [{
    x0: [0, 0],
    objective: of((a, b) => a.mul(3).add(b.mul(4))),
    equalities: (x) => x.square().sum().sub(25),
  }, [-3, -4]],
  "a constraint in tiny units": [{
    x0: [0, 0],
    objective: distanceTo([3, 3]),
    inequalities: (x) => x.sum().sub(2).mul(1e-12),
  }, [1, 1]],
  "a constraint in huge units": [{
    x0: [0, 0],
    objective: distanceTo([3, 4]),
    inequalities: (x) => x.square().sum().sub(1).mul(1e12),
  }, [0.6, 0.8]],
  "an equality in large numbers": [{
    x0: [1, 1],
    objective: distanceTo([0, 0]),
    equalities: (x) => x.prod().sub(1e6),
  }, [1e3, 1e3]],
  "an objective that outgrows the penalty": [{
    x0: [0],
    objective: (x) => x.pow(5).sum().neg().sub(x.sum()),
    inequalities: (x) => x.sub(2),
  }, [2]],
  "an exponential that outgrows the penalty": [{
    x0: [0],
    objective: (x) => x.mul(9).exp().sum().neg(),
    equalities: (x) => x.sub(2),
  }, [2]],
  "a plane far from x0": [{
    x0: [0, 0],
    objective: distanceTo([0, 0]),
    equalities: (x) => x.sum().sub(4e12),
  }, [2e12, 2e12]],
  "a far plane, against a slope": [{
    x0: [0, 0],
    objective: (x) => x.dot([1, 2]),
    linear: { A: [[1, 1]], lower: 3e9 },
    bounds: { lower: 0 },
  }, [3e9, 0]],
  "a linear programme": [{
    x0: [0, 0],
    objective: (x) => x.dot([-1, -2]),
    linear: { A: [[1, 1], [1, 3]], upper: [4, 6] },
    bounds: { lower: 0 },
  }, [3, 1]],
  "complementarity": [{
    x0: [1, 2],
    objective: distanceTo([1, 2]),
    equalities: (x) => x.prod(),
    bounds: { lower: 0 },
  }, [0, 2]],
  "a start on a saddle": [{
    x0: [0, 0],
    objective: of((a, b) => a.square().add(b.square().sub(1).square())),
    bounds: { lower: [-1, 0] },
  }, [0, 1]],
  "a start on a flat maximum": [{
    x0: [0],
    objective: (x) => x.pow(6).mul(2).sub(x.pow(4).mul(3)).sum(),
    bounds: { upper: 0 },
  }, [-1]],
  "a path into an inflection": [{
    x0: [1],
    objective: (x) => x.pow(3).sum(),
    bounds: { lower: -2 },
  }, [-2]],
  "a start on the constrained maximum": [{
    x0: [0, 1],
    objective: of((_, b) => b),
    equalities: (x) => x.square().sum().sub(1),
  }, [0, -1]],
  "x log x from its bound": [{
    x0: [0, 0],
    objective: (x) => x.mul(x.log()).sum(),
    bounds: { lower: 0 },
  }, [1 / Math.E, 1 / Math.E]],
  "entropy with a constraint": [
    {
      x0: [1, 0, 0],
      objective: (x) => x.mul(x.log()).sum(),
      bounds: { lower: 0 },
      equalities: (x) => x.sum().sub(1),
    },
    [1 / 3, 1 / 3, 1 / 3],
  ],
  "an infinite slope at the answer, beside a smooth variable": [
    {
      x0: [2, 9],
      objective: of((a, b) => a.sub(1).sqrt().add(b.sub(3).cosh())),
      bounds: { lower: 1 },
    },
    [1, 3],
  ],
  "an infinite curvature at the answer": [{
    x0: [2, 2],
    objective: (x) => x.pow(1.5).sum(),
    bounds: { lower: 0 },
  }, [0, 0]],
  "NaN beyond a wall that no bound marks": [{
    x0: [0],
    objective: (x) => tf.sub(1, x).log().neg().sub(x.mul(1000)).sum(),
  }, [0.999]],
  "NaN in a constraint on the way": [{
    x0: [9],
    objective: (x) => x.sum(),
    inequalities: (x) => x.log().add(3).neg(),
  }, [Math.exp(-3)]],
};

for (const [name, [problem, want]] of Object.entries(HARD)) {
  Deno.test(`the default method solves ${name}`, () => {
    const { x } = solves(problem, want, {}, 1e-6);
    near(x.map((value, i) => want[i] ? value / want[i] : 1), want.map(() => 1), 1e-6);
  });
}

Deno.test("a large valley of minima ends as soon as its floor is reached", () => {
  const target = tf.tensor2d(wave(2400), [60, 40]);
  const objective = ({ u, v }) =>
    u.reshape([60, 4]).matMul(v.reshape([4, 40])).sub(target).square().sum().add(u.square().sum())
      .add(v.square().sum());
  const { success, iterations } = minimize(
    { x0: { u: wave(240, 1), v: wave(160, 2) }, objective },
    { maxIterations: 60 },
  );
  assert(success && iterations < 40, `${iterations} iterations`);
});
