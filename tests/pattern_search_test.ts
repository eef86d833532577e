import * as fc from "fast-check";
import { blackBox, BlackBoxError, minimize, minimizeAsync, tf } from "../mod.ts";
import { coneGenerators } from "../src/solvers/pattern/cone.ts";
import { tune } from "../examples/workers/main.ts";
import { gains, simulate } from "../examples/workers/simulation.ts";
import { assert, ends, near, refuses, solves } from "./support/assert.ts";
import { distanceTo, dot, of, plainBanana } from "./support/functions.ts";
import { HOCK_SCHITTKOWSKI } from "./support/hock_schittkowski.ts";
import { plantedPolyhedra } from "./support/random_problems.ts";

const SEARCH = { method: "pattern-search" };
const PLAIN = { ...SEARCH, plain: true };
const bowl = (center) => (x) => center.reduce((sum, value, i) => sum + (x[i] - value) ** 2, 0);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** A black box, and the points at which it was called. */
function spied(fn) {
  const calls = [];
  return {
    calls,
    objective: blackBox((x) => {
      calls.push([...x]);
      return fn(x);
    }),
  };
}

for (const [name, options] of [["with its model", SEARCH], ["plain", PLAIN]]) {
  Deno.test(`pattern search, ${name}, matches the gradient-based solver on random polyhedra`, () =>
    fc.assert(
      fc.property(plantedPolyhedra, ({ solution, constraints, expression, plain }) => {
        const { x } = solves({ ...constraints, objective: expression }, solution, {}, 1e-6);
        const { calls, objective } = spied(plain);
        const { linear, bounds } = constraints;
        solves({ ...constraints, objective }, x, options, 1e-5);
        assert.equal(new Set(calls.map(String)).size, calls.length, "no point is evaluated twice");
        for (const point of calls) {
          assert(point.every((value, i) => value >= bounds.lower[i] && value <= bounds.upper[i]));
          const slack = 1e-12 * Math.max(1, ...point.map(Math.abs));
          linear.A.forEach((a, j) =>
            assert(
              dot(a, point) >= linear.lower[j] - slack && dot(a, point) <= linear.upper[j] + slack,
            )
          );
        }
      }),
      { seed: Number(Deno.env.get("SEED") ?? 3), numRuns: Number(Deno.env.get("RUNS") ?? 150) },
    ));

  Deno.test(`pattern search, ${name}, leaves the apex of a many-sided cone along an edge`, () => {
    const sides = Array.from(
      { length: 7 },
      (_, k) => [Math.cos(2 * Math.PI * k / 7), Math.sin(2 * Math.PI * k / 7), -1],
    );
    const problem = {
      x0: [0, 0, 0],
      objective: distanceTo([-1, 0, -1.08]),
      linear: { A: sides, upper: 0 },
    };
    const { x } = ends("converged", problem);
    assert(x[2] > 1e-3);
    solves(problem, x, options, 1e-6);
  });
}

Deno.test("the plain method polls completely, moves on, and follows the τ^suc rule", () => {
  const { calls, objective } = spied(bowl([100, -100]));
  const { history } = minimize({ x0: [0, 0], objective }, {
    ...PLAIN,
    initialStep: 1,
    maxStep: 50,
    history: true,
  });
  assert.deepEqual(calls.slice(0, 4), [[0, 0], [1, 0], [1, 1], [1, -1]]);
  assert.deepEqual(history.slice(0, 7).map(({ optimality }) => optimality), [
    2,
    8,
    50,
    50,
    50,
    25,
    12.5,
  ]);
});

Deno.test("the model search saves most evaluations", () => {
  const problem = { x0: [-1.2, 1], objective: blackBox(plainBanana) };
  const [modelled, plain] = [SEARCH, PLAIN].map((options) =>
    solves(problem, [1, 1], options, 1e-4).evaluations.objective
  );
  assert(modelled < 400 && 10 * modelled < plain, `${modelled} against ${plain}`);
});

Deno.test("a cube's corner has three edges, and a half-plane has one and a line", () => {
  const axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((axis) => Float64Array.from(axis));
  const listed = (directions) => directions.map((d) => String(d.map((value) => value + 0))).sort();
  const redundant = Float64Array.of(0.6, 0.8, 0);
  assert.deepEqual(
    listed(coneGenerators(axes, [redundant, ...axes]).map((d) => d.map(Math.round))),
    ["-1,0,0", "0,-1,0", "0,0,-1"],
  );
  assert.deepEqual(listed(coneGenerators(axes.slice(0, 2), [axes[0]])), [
    "-1,0,0",
    "0,-1,0",
    "0,1,0",
  ]);
});

Deno.test("the first call is at the projection of x0", () => {
  const { calls, objective } = spied(bowl([0, 0]));
  minimize({ x0: [30, 10], objective, linear: { A: [[1, 1]], upper: 2 }, bounds: { lower: -20 } });
  near(calls[0], [11, -9], 1e-14);
});

Deno.test("an empty polyhedron is infeasible, with no call", () => {
  for (const linear of [{ A: [[1, 1], [1, -1]], lower: [3, 0] }, { A: [[0, 0]], lower: 1 }]) {
    const { calls, objective } = spied(bowl([0, 0]));
    assert.match(
      ends("infeasible", { x0: [0, 0], objective, linear, bounds: { upper: 1 } }).message,
      /linear\[0\]/,
    );
    assert.equal(calls.length, 0);
  }
});

Deno.test("tfjs constraints that are linear are never violated, even beside nonlinear ones", () => {
  const { calls, objective } = spied(bowl([2, 2, 2]));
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

Deno.test("variables of very different sizes", () => {
  const objective = blackBox(([a, b]) => plainBanana([a / 1e6, b / 1e-6]));
  const { x } = ends("converged", { x0: [-1.2e6, 2e-6], objective }, { maxEvaluations: 1000 });
  near([x[0] / 1e6, x[1] / 1e-6], [1, 1], 1e-5);
});

Deno.test("NaN and either Infinity reject a point, the start included", () => {
  for (const bad of [NaN, Infinity, -Infinity]) {
    solves(
      {
        x0: [0, 0],
        objective: blackBox((x) => x[0] > 1.1 || !x[0] && !x[1] ? bad : bowl([1, 2])(x)),
      },
      [1, 2],
      {},
      1e-6,
    );
  }
  refuses(() => minimize({ x0: [0], objective: blackBox(() => NaN) }), /blackBox.*not finite/);
});

Deno.test("a black box without a floor is unbounded", () => {
  ends("unbounded", { x0: [0, 0], objective: blackBox(([a, b]) => b * b - a) });
  ends("diverged", { x0: [1], objective: blackBox(([a]) => 1 / a), bounds: { lower: 1 } });
});

for (const number of [6, 7, 10, 14, 39, 43, 65, 71]) {
  Deno.test(`Hock–Schittkowski ${number} without derivatives of the objective`, () => {
    const [least, problem] = HOCK_SCHITTKOWSKI[number];
    const result = ends("converged", problem, SEARCH);
    near(result.value, least, 1e-6);
    assert(
      result.violation <= 1e-8 && result.multipliers === undefined &&
        result.evaluations.gradient === 0,
    );
  });
}

Deno.test("nonlinear constraints that conflict are infeasible for a black box too", () => {
  const inequalities = (x) => [x.square().sum().sub(1), x.sub(3).square().sum().sub(1)];
  ends("infeasible", { x0: [0, 1], objective: blackBox(bowl([0, 0])), inequalities });
});

Deno.test("a throw or a rejection keeps the best point", async () => {
  const cause = new Error("the mesh is broken");
  for (
    const [concurrency, fail] of [[1, () => {
      throw cause;
    }], [4, () => Promise.reject(cause)]]
  ) {
    const values = [];
    const objective = blackBox((x) =>
      values.length === 15 ? fail() : values[values.push(plainBanana(x)) - 1]
    );
    await assert.rejects(minimizeAsync({ x0: [-1.2, 1], objective }, { concurrency }), (error) => {
      assert(error instanceof BlackBoxError && error.cause === cause);
      assert.deepEqual([error.result.value, plainBanana(error.result.x)], [
        Math.min(...values),
        error.result.value,
      ]);
      return true;
    });
  }
});

Deno.test("maxEvaluations is met exactly, at any concurrency", async () => {
  for (const [concurrency, maxEvaluations] of [[1, 1], [1, 17], [8, 3], [8, 21]]) {
    const { calls, objective } = spied((x) => Promise.resolve(plainBanana(x)));
    const result = await minimizeAsync({ x0: [-1.2, 1], objective }, {
      concurrency,
      maxEvaluations,
    });
    assert.deepEqual([result.status, calls.length], ["max-evaluations", maxEvaluations]);
    assert.equal(result.value, Math.min(...calls.map(plainBanana)));
  }
});

Deno.test("the answer does not depend on the order in which calls finish", async () => {
  async function solve(delay) {
    let flying = 0;
    let most = 0;
    let count = 0;
    const objective = blackBox(async (x) => {
      most = Math.max(most, ++flying);
      for (let turns = delay(count++); turns > 0; turns--) await undefined;
      flying--;
      return plainBanana(x) + Math.cosh(x[2] - x[0]);
    });
    const { x, evaluations } = await minimizeAsync({ x0: [-1.2, 1, 3], objective }, {
      concurrency: 5,
    });
    assert.equal(most, 5);
    return [x, evaluations];
  }
  assert.deepEqual(await solve((k) => 1 + k * k % 17), await solve((k) => 20 - k % 20));
});

Deno.test("a call that hangs cannot outlast an abort or the time limit", async () => {
  for (const answered of [0, 5]) {
    for (
      const [status, options] of [["stopped", () => ({ signal: AbortSignal.timeout(50) })], [
        "time-limit",
        () => ({ timeLimit: 0.05 }),
      ]]
    ) {
      let calls = 0;
      const objective = blackBox((x) =>
        calls++ < answered ? plainBanana(x) : new Promise(() => {})
      );
      // A timeout signal's own timer does not keep the process alive.
      const [result] = await Promise.all([
        minimizeAsync({ x0: [-1.2, 1], objective }, options()),
        sleep(150),
      ]);
      assert.equal(result.status, status);
      assert.equal(isNaN(result.value), answered === 0);
    }
  }
});

Deno.test("minimize refuses a promise, and points to minimizeAsync", () => {
  refuses(
    () => minimize({ x0: [0], objective: blackBox(() => Promise.reject(new Error())) }),
    /minimizeAsync/,
  );
});

Deno.test("the Web Workers example finds what one thread does", async () => {
  const { x, status } = await tune(3);
  assert.equal(status, "converged");
  near(x, minimize({ ...gains, objective: blackBox(simulate) }).x, 1e-4);
});
