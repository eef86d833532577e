import { compile, maximize, minimize, ops, tf } from "../../mod.ts";
import { Evaluator } from "../../src/model/evaluator.ts";
import { liftedEvaluator } from "../../src/model/lifted_functions.ts";
import { checkProblem } from "../../src/problem/check.ts";
import { recordProblem } from "../../src/problem/recording.ts";
import { assert, ends, near, solves } from "../support/assert.ts";

const list = (length, of) => Array.from({ length }, (_, i) => of(i));
const zeros = (length) => list(length, () => 0);
const noise = (i) => Math.sin(1 + i * i);
const shrunk = (v, by) => Math.abs(v) <= by ? 0 : v - Math.sign(v) * by;

const isLifted = (problem) =>
  liftedEvaluator(new Evaluator(recordProblem(checkProblem({ x0: [1, 2], ...problem })))) !==
    undefined;

const LIFTED = {
  "weights of 0 and more": { objective: (x) => x.abs().mul([0, 2]).sum() },
  "a nest": { objective: (x) => x.abs().sub(1).relu().max() },
  "a minimum that is subtracted": { objective: (x) => x.square().sum().sub(x.min()) },
  "two negative factors": { objective: (x) => x.relu().div([-1, -2]).mul(-3).sum() },
  "a leaky relu": { objective: (x) => tf.leakyRelu(x, 0.2).sum() },
  "a matrix of weights": {
    objective: (x) => tf.dot(list(6, (i) => list(6, (j) => i + j)), x.tile([3]).abs()).sum(),
  },
  "a kink in an inequality, beside an equality": {
    equalities: (x) => x.sum().sub(1),
    inequalities: (x) => x.abs().sum().sub(2),
  },
};

const SMOOTHED = {
  "one negative weight": { objective: (x) => x.abs().mul([1, -2]).sum() },
  "one negative entry of a matrix": {
    objective: (x) => tf.dot(list(6, (i) => list(6, (j) => i + j - 1)), x.tile([3]).abs()).max(),
  },
  "a negative parameter": { parameters: { p: -1 }, objective: (x, { p }) => x.abs().sum().mul(p) },
  "a variable weight": { objective: (x) => x.abs().mul(x.reverse()).sum() },
  "a minimum": { objective: (x) => x.min() },
  "a clip": { objective: (x) => x.clipByValue(0, 1).sum() },
  "a kink inside an abs": { objective: (x) => x.relu().sub(1).abs().sum() },
  "a leak above 1": { objective: (x) => tf.leakyRelu(x, 2).sum() },
  "a kink in a condition": {
    objective: (x) => x.abs().add(tf.where(x.abs().less(1), tf.onesLike(x), tf.zerosLike(x))).sum(),
  },
  "a kink in an equality": { equalities: (x) => x.abs().sum().sub(1) },
  "the concave side of a row": { inequalities: (x) => tf.sub(1, x.abs().sum()) },
  "a curved piece": { objective: (x) => x.square().sub(1).relu().sum() },
  "a loss that is not quadratic": { objective: (x) => x.exp().add(x.abs()).sum() },
  "a norm": { objective: (x) => x.norm().add(x.abs().sum()) },
};

Deno.test("a model is lifted only where that is exact, and gives a programme", () => {
  for (const [name, problem] of Object.entries(LIFTED)) assert(isLifted(problem), name);
  for (const [name, problem] of Object.entries(SMOOTHED)) assert(!isLifted(problem), name);
});

Deno.test("a stiff trend filter is the least-squares parabola, in few iterations", () => {
  const t = list(200, (i) => i / 100 - 1);
  const y = t.map((s, i) => 3 * s * s - s + 0.1 * noise(i));
  const basis = t.map((s) => [1, s, s * s]);
  const { x: c } = minimize({ x0: zeros(3), residuals: (c) => tf.dot(basis, c).sub(y) });
  const { iterations, method } = solves({
    x0: y,
    objective: (x) =>
      x.sub(y).square().sum().add(ops.diff(ops.diff(ops.diff(x))).abs().sum().mul(1e4)),
  }, t.map((s) => c[0] + c[1] * s + c[2] * s * s));
  assert(iterations < 30 && method === "newton", `${iterations} iterations of ${method}`);
});

Deno.test("a lasso's zeros are exact, in any units and on either route", () => {
  for (const unit of [1e-9, 1, 1e6]) {
    const y = list(30, (i) => unit * noise(i));
    const objective = (x) => x.sub(y).square().sum().div(2).add(x.abs().sum().mul(0.6 * unit));
    for (const method of unit === 1 ? ["auto", "spg"] : ["auto"]) {
      const { x } = ends("converged", { x0: zeros(30), objective }, { method });
      const expected = y.map((v) => shrunk(v, 0.6 * unit));
      near(x.map((v) => v / unit), expected.map((v) => v / unit));
      assert.deepEqual(x.map((v) => Object.is(v, 0)), expected.map((v) => v === 0));
    }
  }
});

Deno.test("a holding that is not worth trading stays exactly as it was", () => {
  const held = [0.1, 0.2, 0.3, 0.4];
  const wanted = [0.4, 0.19, 0.28, 0.1];
  const { x, multipliers } = solves({
    x0: zeros(4),
    objective: (w) => w.sub(wanted).square().sum().add(w.sub(held).abs().sum().mul(0.1)),
    equalities: (w) => w.sum().sub(1),
    bounds: { lower: 0, upper: [0.3, 1, 1, 1] },
  }, [0.3, 0.2, 0.3, 0.2]);
  assert.deepEqual(x.slice(0, 3), [0.3, 0.2, 0.3]);
  near(multipliers.equalities, [-0.1]);
});

Deno.test("each solve of a compiled problem proves the lifting for its own parameters", () => {
  const { solve } = compile({
    x0: [0.5, -0.5],
    parameters: { weight: 1 },
    objective: (x, { weight }) => x.sub([2, -0.25]).square().sum().add(x.abs().sum().mul(weight)),
  });
  for (const weight of [1, 0.2, -1, 0, 5, 1]) {
    const { x, status } = solve({ parameters: { weight } });
    assert.equal(status, "converged");
    near(x, [shrunk(2, weight / 2), shrunk(-0.25, weight / 2)]);
  }
});

Deno.test("a warm start at the solution of a nest of kinks takes one step", () => {
  const A = list(40, (i) => list(4, (j) => noise(4 * i + j)));
  const problem = {
    x0: zeros(4),
    objective: (x) => tf.dot(A, x).sub(list(40, Math.cos)).abs().sub(0.1).relu().sum(),
    inequalities: (x) => tf.sub(1, x.sum()),
  };
  const cold = ends("converged", problem);
  const warm = solves(problem, cold.x, { warmStart: cold });
  assert(warm.iterations <= 1, `${warm.iterations} iterations`);
  near(warm.multipliers.inequalities, cold.multipliers.inequalities);
});

Deno.test("warnings and conflicts name only the user's variables and rows", () => {
  const median = (points) => ({ x0: [0], objective: (x) => x.sub(points).abs().sum() });
  assert.deepEqual(solves(median([1, 2, 7]), [2]).warnings, []);
  assert.match(ends("converged", median([1, 2, 5, 7])).warnings[0], /not determine x\[0\][ :]/);
  const slack = solves({
    x0: [0, 0],
    objective: (x) => x.sub([1, 2]).square().sum(),
    inequalities: (x) => x.abs().sum().sub(9),
  }, [1, 2]);
  assert.deepEqual(slack.warnings, []);

  const { conflict } = ends("infeasible", {
    x0: [0, 0],
    inequalities: (x) => ({
      gross: x.abs().sum().sub(1),
      net: tf.sub(2, x.sum()),
      cap: x.max().sub(9),
    }),
  });
  assert.deepEqual(conflict.inequalities, [0, 1]);
  assert.deepEqual(conflict.lower, []);
});

Deno.test("a solution that lies on no kink has its sensitivities", () => {
  const { x, sensitivities } = maximize({
    x0: 0,
    parameters: { p: 3 },
    objective: (x, { p }) => x.sub(p).square().add(x.abs()).neg(),
  }, { sensitivities: true });
  near(x, 2.5);
  near(sensitivities.p.x, [1]);
});

Deno.test("a piece so far away that lifting loses the other is smoothed", () => {
  const { value } = solves({
    x0: [0],
    objective: (x) => tf.maximum(x, -1e20).add(x.square()).sum(),
  }, [-0.5]);
  near(value, -0.25);
});
