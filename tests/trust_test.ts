import * as fc from "fast-check";
import { blackBox, maximize, minimize, minimizeAsync, sets, tf } from "../mod.ts";
import { chain } from "../bench/applications.ts";
import { assert, ends, near, refuses, solves } from "./support/assert.ts";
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
import { HOCK_SCHITTKOWSKI } from "./support/hock_schittkowski.ts";
import { plantedPolyhedra } from "./support/random_problems.ts";

const SEEDED = {
  seed: Number(Deno.env.get("SEED") ?? 4),
  numRuns: Number(Deno.env.get("RUNS") ?? 150),
};
const ones = (n) => Array(n).fill(1);

Deno.test("planted KKT points, with curved constraints, at any scale of f and of the rows", () => {
  const power = fc.integer({ min: -6, max: 6 }).map((exponent) => 10 ** exponent);
  return fc.assert(
    fc.property(plantedPolyhedra, power, power, fc.nat(2), (planted, scale, rowScale, weight) => {
      // A ball that touches the solution, and presses on it with the multiplier `weight`.
      const { solution, constraints, expression } = planted;
      const center = solution.map((value) => value - 1);
      const ball = (x) => x.sub(center).square().sum().sub(solution.length);
      const objective = (x) => expression(x).sub(x.sum().mul(2 * weight)).mul(scale * scale);
      const problem = { ...constraints, objective, inequalities: (x) => ball(x).mul(rowScale) };
      const { multipliers } = solves(problem, solution, {}, 1e-3);
      assert(multipliers.inequalities[0] >= 0);
    }),
    SEEDED,
  );
});

Deno.test("the multipliers of planted problems balance the gradient", () =>
  fc.assert(
    fc.property(plantedPolyhedra, ({ solution, constraints, expression, plain }) => {
      const { multipliers } = solves({ ...constraints, objective: expression }, solution);
      const slope = (i) =>
        (plain(solution.with(i, solution[i] + 1)) - plain(solution.with(i, solution[i] - 1))) / 2;
      const column = (i) => constraints.linear.A.map((row) => row[i]);
      near(
        solution.map((_, i) => dot(column(i), multipliers.linear) + multipliers.bounds[i]),
        solution.map((_, i) => -slope(i)),
        1e-6,
      );
    }),
    SEEDED,
  ));

const CHANGES = {
  "times 1e-14": (f) => f.mul(1e-14),
  "times 1e14": (f) => f.mul(1e14),
  "plus 1e9": (f) => f.add(1e9),
};

for (const [name, change] of Object.entries(CHANGES)) {
  Deno.test(`the objective ${name} changes neither the answer nor the status`, () => {
    const changed = (problem) => ({ ...problem, objective: (x) => change(problem.objective(x)) });
    for (const [, problem] of Object.values(HOCK_SCHITTKOWSKI)) {
      solves(changed(problem), ends("converged", problem).x, {}, 1e-6);
    }
    solves(changed({ x0: [-1.2, 1], objective: banana }), [1, 1], { method: "spg" }, 1e-6);
    solves(changed(HOCK_SCHITTKOWSKI[43][1]), [0, 1, 2, -1], {
      method: "augmented-lagrangian",
      inner: "spg",
    }, 1e-6);
    solves(changed({ x0: [1, 0, 0], objective: distanceTo([1, 1, -1]), set: sets.simplex() }), [
      0.5,
      0.5,
      0,
    ]);
    solves(
      changed({
        x0: Array(300).fill(0),
        objective: (x) => x.sub(1).mul(tf.range(1, 301).sqrt()).div(20).cosh().sum(),
      }),
      ones(300),
      {},
      1e-6,
    );
    ends("unbounded", changed({ x0: [1, 1], objective: of((a, b) => a.square().sub(b)) }));
    ends(
      "infeasible",
      changed({ x0: [1, 1], objective: banana, inequalities: (x) => x.square().sum().add(1) }),
    );
  });
}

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

Deno.test("a valley of minima is converged, from inside it too", () => {
  const problem = { x0: [3, 4], objective: (x) => x.prod().sub(0.7).square() };
  const { x } = ends("converged", problem);
  near(ends("converged", { ...problem, x0: x }).x, x);
  near(x[0] * x[1], 0.7);
});

Deno.test("the matrix-free path leaves a maximum, and solves with bounds and constraints", () => {
  const n = 2500;
  const x0 = new Float64Array(n);
  near(ends("converged", { x0, objective: (x) => x.square().sub(1).square().sum() }).value, 0);
  const target = wave(n);
  const objective = (x) => x.sub(target).cosh().sum();
  solves({ x0, objective, bounds: { lower: 0 } }, target.map((value) => Math.max(0, value)));
  const mean = target.reduce((a, b) => a + b) / n;
  solves(
    { x0, objective, equalities: (x) => x.mean().sub(1) },
    target.map((value) => value + 1 - mean),
  );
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
  "a kink": ["stalled", {
    x0: [1],
    objective: (x) => tf.maximum(x.sub(Math.PI), x.sub(Math.PI).mul(-2)).sum(),
  }],
  "a ridge of kinks": ["stalled", {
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

Deno.test("maximize says that an unbounded objective rises", () => {
  assert.match(maximize({ x0: 1, objective: (x) => x.square() }).message, /rises/);
});

Deno.test("a wrong black-box gradient is not convergence", () => {
  const objective = blackBox(plainBanana, (x, out) => {
    plainBananaGradient(x, out);
    return out[0] *= -1;
  });
  assert.equal(minimize({ x0: [-1.2, 1], objective }).success, false);
});

Deno.test("a black box with a gradient stays in its bounds, with constraints and async too", async () => {
  const inside = (x) => {
    assert(x.every((value) => value >= 0 && value <= 0.5));
    return x;
  };
  const objective = blackBox(
    (x) => Promise.resolve(plainBanana(inside(x))),
    (x, out) => plainBananaGradient(inside(x), out),
  );
  const problem = { x0: [9, -9], objective, bounds: { lower: 0, upper: 0.5 } };
  near((await minimizeAsync(problem)).x, [0.5, 0.25]);
  const { x, status } = await minimizeAsync({
    ...problem,
    equalities: of((a, b) => a.square().sub(b).sub(0.1)),
  });
  assert.equal(status, "converged");
  near(x, [0.5, 0.15]);
});

Deno.test("a start that is not finite names the function and the op", () => {
  const start = (more) => () => minimize({ x0: [-1, 0], objective: banana, ...more });
  refuses(
    start({ objective: (x) => x.add(0.5).log().exp().sum() }),
    /^objective is NaN.*tf\.log\b/,
  );
  refuses(
    start({ inequalities: (x) => ({ fine: x, root: x.sqrt().mul(2) }) }),
    /inequalities\.root is NaN.*tf\.sqrt/,
  );
  refuses(
    start({ objective: (x) => x.add(1).sqrt().sum() }),
    /slope of objective is Infinity.*tf\.sqrt/,
  );
  refuses(
    start({ objective: (x) => tf.where(x.less(0), x.acos(), x.reciprocal()).sum() }),
    /tf\.reciprocal/,
  );
});

Deno.test("limits hold inside subproblems and line searches, and keep the best point", () => {
  const problem = {
    x0: Array(40).fill(-1),
    objective: chainedBanana,
    inequalities: (x) => x.square().sum().sub(50),
  };
  for (const inner of ["spg", "newton"]) {
    for (const maxEvaluations of [1, 2, 9, 25]) {
      const result = ends("max-evaluations", problem, {
        method: "augmented-lagrangian",
        inner,
        maxEvaluations,
      });
      assert.equal(result.evaluations.objective, maxEvaluations);
      assert(result.value <= 39 * 404 && result.violation === 0);
    }
  }
  const { evaluations, value } = ends("time-limit", problem, { timeLimit: 0 });
  assert.deepEqual([evaluations.objective, value], [1, 39 * 404]);
  assert.deepEqual(ends("max-iterations", problem, { maxIterations: 0 }).x, problem.x0);
});

Deno.test("a long hanging chain, too ill-conditioned for products alone, is factorised as a band", () => {
  const { value, evaluations } = ends("converged", chain(1500)());
  // The catenary a·cosh(x / a) has length 2 over a span of 1.
  let a = 0.2;
  for (let k = 0; k < 50; k++) a = 0.5 / Math.asinh(1 / a);
  near(
    value * 1499 / 1500,
    a * (0.5 + a * Math.sinh(1 / a) / 2) / 2 - a * Math.cosh(0.5 / a),
    1e-5,
  );
  assert(evaluations.hessian < 10_000);
});

Deno.test("thousands of badly scaled variables, all tied to one more", () => {
  const n = 4000;
  const weights = wave(n).map((value) => 10 ** (5 * value));
  const target = wave(n, 1);
  const objective = ({ x, shared }) =>
    x.sub(shared).sub(target).square().dot(weights).add(shared.sub(2).square());
  solves({ x0: { shared: 0, x: new Float64Array(n) }, objective }, [
    2,
    ...target.map((value) => value + 2),
  ]);
});
