import { blackBox, BlackBoxError, minimize, minimizeAsync } from "../../mod.ts";
import { DenseHessian } from "../../src/model/derivatives/dense_hessian.ts";
import { TapeCurvature } from "../../src/model/curvature.ts";
import { assert, near } from "../support/assert.ts";
import { chainedBanana, plainBanana } from "../support/functions.ts";

const never = () => new Promise(() => {});

/**
 * Replaces the clock by one on which each call of a method takes a second, and nothing else takes
 * any time. It counts the calls in each turn of the event loop.
 */
function slowed(owner, name) {
  const method = owner[name];
  const callsByTurn = [0];
  let now = 0;
  let timer = setTimeout(turn);
  function turn() {
    callsByTurn.push(0);
    timer = setTimeout(turn);
  }
  performance.now = () => now;
  owner[name] = function (...args) {
    now += 1000;
    callsByTurn[callsByTurn.length - 1]++;
    return method.apply(this, args);
  };
  return {
    get calls() {
      return now / 1000;
    },
    get mostInOneTurn() {
      return Math.max(...callsByTurn);
    },
    [Symbol.dispose]() {
      clearTimeout(timer);
      delete performance.now;
      owner[name] = method;
    },
  };
}

/** A rope of n links under its own weight, which takes conjugate gradients n products. */
function rope(n) {
  const objective = (x) => {
    const stretch = x.slice(1).sub(x.slice(0, n - 1)).square().sum();
    return stretch.add(x.slice(0, 1).square().sum()).sub(x.mean());
  };
  return { x0: new Float64Array(n).fill(1), objective };
}

Deno.test("the event loop runs between the calls of a black box that does not wait", async () => {
  for (const concurrency of [1, 4]) {
    const box = { value: plainBanana };
    using clock = slowed(box, "value");
    const problem = { x0: [-1.2, 1], objective: blackBox(box.value) };
    await minimizeAsync(problem, { concurrency, maxEvaluations: 30 });
    assert.deepEqual([clock.calls, clock.mostInOneTurn], [30, 1]);
  }
});

Deno.test("the event loop runs during conjugate gradients and assembly, which end as without it", async () => {
  for (const problem of [rope(300), rope(25)]) {
    const alone = minimize(problem);
    using clock = slowed(TapeCurvature.prototype, "times");
    const { x, status, evaluations } = await minimizeAsync(problem);
    assert.deepEqual([status, x, evaluations], ["converged", alone.x, alone.evaluations]);
    // Measuring the sensitivities takes four products with no pause, and may be done twice.
    assert(clock.calls > 25 && clock.mostInOneTurn <= 9, `${clock.mostInOneTurn} in one turn`);
  }
});

Deno.test("the event loop runs between the factorisations of a subproblem", async () => {
  using clock = slowed(DenseHessian.prototype, "factorise");
  await minimizeAsync({ x0: Array(8).fill(0.5), objective: chainedBanana }, { maxIterations: 8 });
  // The Newton step tries the matrix as it is, and with two dampings.
  assert(clock.calls > 16 && clock.mostInOneTurn <= 3, `${clock.mostInOneTurn} in one turn`);
});

Deno.test("the event loop runs between a long recording and the first evaluation", async () => {
  const functions = { inequalities: (x) => x.sum().sub(9) };
  using _ = slowed(functions, "inequalities");
  const events = [];
  setTimeout(() => events.push("turn"));
  const objective = blackBox(() => events.push("evaluation"));
  await minimizeAsync({ x0: [0], objective, ...functions }, { maxEvaluations: 1 });
  assert.deepEqual(events, ["turn", "evaluation"]);
});

Deno.test("a signal that is already aborted ends a first call that hangs, and keeps one that answers", async () => {
  for (const [call, value] of [[never, NaN], [() => Promise.resolve(7), 7]]) {
    const problem = { x0: [0], objective: blackBox(call) };
    const result = await minimizeAsync(problem, { signal: AbortSignal.abort() });
    assert.deepEqual([result.status, result.value], ["stopped", value]);
  }
});

Deno.test("an abort does not hide a failure beside a call that hangs", async () => {
  const controller = new AbortController();
  let calls = 0;
  const objective = blackBox((x) => {
    calls++;
    if (calls < 3) return Promise.resolve(x[0] + 5);
    if (calls === 3) return never();
    setTimeout(() => controller.abort());
    return Promise.reject(new Error("broke"));
  });
  const options = { concurrency: 4, signal: controller.signal };
  const error = await minimizeAsync({ x0: [0, 0], objective }, options).catch((error) => error);
  assert(error instanceof BlackBoxError);
  assert.equal(error.cause.message, "broke");
  near(error.result.value, error.result.x[0] + 5);
});
