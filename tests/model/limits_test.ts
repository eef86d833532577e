import { blackBox, minimizeAsync } from "../../mod.ts";
import { assert, ends } from "../support/assert.ts";
import { chainedBanana, plainBanana, spied } from "../support/functions.ts";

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

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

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
