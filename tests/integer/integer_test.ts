import {
  blackBox,
  compile,
  leastSquares,
  maximize,
  minimize,
  minimizeAsync,
  sets,
  tf,
} from "../../mod.ts";
import { tableHeader, tableRow } from "../../src/driver/table.ts";
import { renderReport } from "../../src/report/mod.ts";
import { resultJson } from "../../src/report/text.ts";
import { assert, ends, near, refuses, solves } from "../support/assert.ts";
import { highs } from "../support/highs.ts";

const list = (n, item) => Array.from({ length: n }, (_, i) => item(i));
const BETTER = /A better whole point may exist/;

function knapsack(n) {
  const weights = list(n, (i) => 11 + i * 29 % 47);
  const worth = weights.map((w, i) => w + i * 7 % 11);
  const room = 9 * n;
  // Dynamic programming: the most that each room can hold.
  const most = Array(room + 1).fill(0);
  weights.forEach((w, i) => {
    for (let r = room; r >= w; r--) most[r] = Math.max(most[r], most[r - w] + worth[i]);
  });
  const problem = {
    x0: list(n, () => 0),
    integer: true,
    bounds: { lower: 0, upper: 1 },
    objective: (x) => x.dot(worth),
    inequalities: (x) => ({ room: { value: x.dot(weights), upper: room } }),
  };
  return { problem, best: most[room] };
}

Deno.test("a knapsack is proven, with and without HiGHS", () => {
  const { problem, best } = knapsack(25);
  for (const options of [{}, { highs }]) {
    const { status, value, bound, warnings } = maximize(problem, options);
    assert.deepEqual([status, value, warnings], ["converged", best, []]);
    assert(bound >= best && bound < best + 1);
  }
  assert(maximize(problem, { highs }).iterations < 12);
});

Deno.test("every early exit has the best whole point so far, and a true bound", () => {
  const { problem, best } = knapsack(25);
  const limits = [{ maxIterations: 0 }, { maxIterations: 30 }, { maxEvaluations: 99 }, {
    timeLimit: 0,
  }];
  for (const options of limits) {
    const result = maximize(problem, { ...options, history: true });
    assert(!result.success && result.x.every(Number.isInteger) && result.violation === 0);
    const seen = result.history.filter(({ violation }) => violation === 0);
    assert.equal(result.value, Math.max(0, ...seen.map(({ value }) => value)));
    if (result.bound === undefined) assert.match(result.warnings[0], BETTER);
    else assert(result.bound >= best);
  }
});

Deno.test("a linear model that runs out of time is told of HiGHS", () => {
  const { problem } = knapsack(25);
  const clock = { now: 0 };
  performance.now = () => clock.now;
  try {
    const { message } = maximize(problem, { timeLimit: 5, onIteration: () => clock.now += 1000 });
    assert.match(message, /timeLimit.*loadHighs/);
  } finally {
    delete performance.now;
  }
});

Deno.test("the table shows the nodes, the best value, the bound and the gap", () => {
  const { history, value } = maximize(knapsack(10).problem, { history: true });
  assert.match(tableHeader(history[0]), /nodes +best +bound +gap/);
  const cells = tableRow(history.at(-1)).trim().split(/ +/).map(Number);
  near(cells, [history.length, value, value, 0], 1e-4);
});

Deno.test("a compiled problem takes parameters, bounds and a warm start, in every way of solving", async () => {
  const problem = {
    x0: [0, 0],
    integer: true,
    parameters: { aim: 7.4 },
    objective: (x, { aim }) => x.sum().sub(aim).abs().add(x.dot([1, -1]).sub(1).square()),
  };
  const { solve, steps, solveAsync } = compile(problem);
  const first = solve();
  assert.deepEqual(first.x, [4, 3]);
  assert.deepEqual(solve({ parameters: { aim: -3.2 }, warmStart: first }).x, [-1, -2]);
  assert.deepEqual(solve({ bounds: { upper: [2.9, 1] } }).x, [2, 1]);
  assert.deepEqual([...steps()].at(-1).x, [4, 3]);
  assert.deepEqual((await solveAsync()).x, [4, 3]);
  assert.deepEqual((await minimizeAsync(problem, { highs })).x, [4, 3]);
  assert.deepEqual(solve({ warmStart: first, maxIterations: 0 }).x, [4, 3]);
});

Deno.test("multipliers and standard errors are those with the whole numbers held", () => {
  const [t, y] = [[1, 2, 3, 4, 5], [3.3, 5.1, 7.6, 9.4, 11.9]];
  const problem = { x0: { n: 0, c: 0 }, residuals: ({ n, c }) => n.mul(t).add(c).sub(y) };
  const whole = leastSquares({ ...problem, integer: { n: true } });
  const held = leastSquares({ ...problem, bounds: { lower: { n: 2 }, upper: { n: 2 } } });
  near([whole.x.n, whole.x.c, whole.standardErrors.c], [2, held.x.c, held.standardErrors.c]);
  const { constraints } = solves({
    x0: [0, 0],
    integer: [true, false],
    bounds: { lower: 0 },
    objective: (x) => x.dot([30, 3.2]),
    inequalities: (x) => ({ fruit: { value: x.dot([12, 1]), lower: 80 } }),
  }, [6, 8]);
  near(constraints.inequalities.fruit.multiplier, -3.2, 1e-7);
});

Deno.test("a huge M does not let a nearly whole y pass for 0", () => {
  for (const options of [{}, { highs }]) {
    const { x } = solves(
      {
        x0: { made: 0, open: 0 },
        integer: { open: true },
        bounds: { lower: 0, upper: { open: 1 } },
        objective: ({ made, open }) => made.sub(5).square().add(open.mul(10)),
        inequalities: ({ made, open }) => made.sub(open.mul(1e8)),
      },
      [5, 1],
      options,
      1e-6,
    );
    assert.equal(x.open, 1);
  }
});

Deno.test("a slope that is infinite at a whole number does not hide that point", () => {
  const objective = (x) => x.sqrt().mul(3).sub(x.mul(0.5)).sum();
  solves({ x0: [2, 1], integer: true, bounds: { lower: 0, upper: 4 }, objective }, [0, 0]);
});

const CONVEX = {
  "a quadratic form": [true, (x) => x.dot(tf.dot([[2, 1], [1, 2]], x)).sub(x.sum().mul(9))],
  "a form that is not definite": [false, (x) => x.dot(tf.dot([[1, 2], [2, 1]], x))],
  "a form with a kink": [
    true,
    (x) => x.dot(tf.dot([[2, 1], [1, 2]], x)).add(x.sub(2.5).abs().sum()),
  ],
  "a reciprocal of what is positive": [true, (x) => tf.div(7, x).add(x).sum()],
  "a cube of what is positive": [true, (x) => x.pow(3).sub(x.mul(20)).sum()],
  "a cube of what is not": [false, (x) => x.sub(3).pow(3).sum()],
  "a logarithm": [true, (x) => x.sub(x.log().mul(2.5)).sum()],
  "a concave cost": [false, (x) => x.pow(0.6).sum()],
  "a kink that points up": [false, (x) => x.sub(2.2).abs().neg().sum()],
};

for (const [name, [isConvex, objective]] of Object.entries(CONVEX)) {
  Deno.test(`${name} has ${isConvex ? "a" : "no"} bound`, () => {
    const problem = { x0: [1, 1], integer: true, bounds: { lower: 1, upper: 5 }, objective };
    const { bound, warnings } = ends("converged", problem);
    assert.equal(bound !== undefined, isConvex);
    assert.equal(warnings.some((warning) => BETTER.test(warning)), !isConvex);
  });
}

Deno.test("a row's convexity goes by its limits and its parameters, or by the user's word", () => {
  const { solve } = compile({
    x0: [1, 1],
    integer: true,
    bounds: { lower: 0, upper: 9 },
    parameters: { sign: 1 },
    objective: (x) => x.dot([-1, -2]),
    inequalities: (x, { sign }) => x.exp().mul(sign).sum().sub(30),
  });
  near(solve().bound, -8, 1e-3);
  assert.equal(solve({ parameters: { sign: -1 } }).bound, undefined);
  near(solve({ parameters: { sign: -1 }, convex: true }).bound, -27, 1e-3);
});

Deno.test("infeasible has a conflict where fractions would not help, and none where they would", () => {
  const problem = { x0: [0, 0], integer: true, objective: (x) => x.square().sum() };
  const apart = ends("infeasible", {
    ...problem,
    bounds: { upper: 1 },
    linear: { A: [[1, 1]], lower: 3 },
  });
  assert.deepEqual([apart.conflict.linear, apart.conflict.upper], [[0], [0, 1]]);
  const odd = { ...problem, equalities: (x) => x.dot([6, -4]).sub(7) };
  const disc = { ...problem, inequalities: (x) => x.sub(0.5).square().sum().sub(0.3) };
  for (const options of [{}, { highs }]) {
    for (const between of [odd, disc]) {
      const { conflict, message, x, warnings } = ends("infeasible", between, options);
      assert.deepEqual([conflict, warnings, x.every(Number.isInteger)], [undefined, [], true]);
      assert.match(message, /proven that no whole point/);
    }
  }
});

Deno.test("a ray of whole points is unbounded", () => {
  for (const options of [{}, { highs }]) {
    const linear = { A: [[1, -2]], lower: 0.5 };
    ends(
      "unbounded",
      { x0: [0, 0], integer: true, objective: (x) => x.sum().neg(), linear },
      options,
    );
  }
});

Deno.test("a black box is called at whole numbers only, and keeps a sum", async () => {
  const aims = [4.2, 0.7, 9.4];
  const value = (x) => {
    assert(x.slice(0, 3).every(Number.isInteger), `called at ${x}`);
    return aims.reduce((sum, aim, i) => sum + (x[i] - aim) ** 2, (x[3] - x[0] / 3) ** 2);
  };
  const problem = {
    x0: [0.4, 0, 0, 0],
    integer: [true, true, true, false],
    bounds: { lower: 0, upper: 30 },
    objective: blackBox(value),
    linear: { A: [[1, 1, 1, 0]], lower: 11, upper: 11 },
  };
  const { warnings, bound } = solves(problem, [3, 0, 8, 1], {}, 1e-6);
  assert(BETTER.test(warnings[0]) && bound === undefined);
  const objective = blackBox((x) => Promise.resolve(value(x)));
  near((await minimizeAsync({ ...problem, objective }, { concurrency: 3 })).x, [3, 0, 8, 1], 1e-6);
  const inequalities = blackBox((x) => [value(x) - 99, x[2] ** 2 - 50]);
  solves({ ...problem, inequalities }, [4, 0, 7, 4 / 3], {}, 1e-4);
});

Deno.test("pattern search reaches a far whole number in few calls", () => {
  const objective = blackBox(([n]) => Math.abs(n - 123456.4));
  assert(solves({ x0: 0, integer: true, objective }, [123456]).evaluations.objective < 300);
});

Deno.test("a row that rounds a variable points to integer", () => {
  const problem = { x0: 0.2, objective: (x) => x.sub(2.7).square() };
  for (const op of [tf.round, tf.floor]) {
    const { warnings } = minimize({ ...problem, equalities: (x) => x.sub(op(x)) }, {
      maxIterations: 50,
    });
    assert.match(warnings[0], /tf\.(round|floor) of a variable.*integer/);
  }
  const ofData = (x) => x.sub(tf.tensor1d(list(20, (i) => i + 3.5)).floor());
  assert.deepEqual(ends("converged", { ...problem, inequalities: ofData }).warnings, []);
});

Deno.test("bad input names the variable", () => {
  const problem = {
    x0: { crew: [1, 1], pay: 1 },
    objective: ({ crew, pay }) => crew.sum().add(pay),
  };
  const tries = (fields, options) => () => minimize({ ...problem, ...fields }, options);
  const bounds = { lower: { crew: [0, 1.2] }, upper: { crew: 1.8 } };
  refuses(tries({ integer: { crew: true }, bounds }), /crew\[1\] is integer.*1\.2 to 1\.8/);
  refuses(tries({ integer: { crew: [true] } }), /integer\.crew has the shape \[1\]/);
  refuses(tries({ integer: { crew: [0, 1] } }), /integer\.crew\[0\] is 0\. Give true or false/);
  refuses(tries({ integer: { crews: true } }), /Did you mean "crew"/);
  refuses(tries({ integer: { pay: true }, set: sets.simplex() }), /pay is integer.*set/);
  refuses(tries({ integer: true }, { highs: Promise.resolve(highs) }), /await loadHighs/);
  refuses(tries({ integer: true }, { gap: -1 }), /options\.gap/);
  refuses(() => minimize({ x0: -1, integer: true, objective: (x) => x.log() }), /tf\.log/);
});

Deno.test("the report plots the bound and the gap only where they are proven", () => {
  const { problem } = knapsack(10);
  const proven = renderReport(problem, maximize(problem, { history: true }));
  assert(/best value and bound/.test(proven) && />gap<\/text>/.test(proven));
  const wavy = { ...problem, objective: (x) => x.mul(2).sin().sum() };
  const unproven = renderReport(wavy, JSON.parse(resultJson(maximize(wavy, { history: true }))));
  assert(/No bound is proven/.test(unproven) && !/>gap<\/text>/.test(unproven));
});

Deno.test("the units of f and of the rows change nothing, with or without HiGHS", () => {
  const sizes = [1, 2.2, 3.3, 4.7, 5.6, 8.2];
  const rows = { linear: (x) => x.dot(sizes), curved: (x) => x.dot(sizes).add(1).sqrt() };
  for (const [kind, row] of Object.entries(rows)) {
    for (const [ofCost, ofRow] of [[1, 1], [1e-9, 1e-12], [1e12, 1e16]]) {
      for (const options of [{}, { highs }]) {
        const least = kind === "linear" ? 23.45 : Math.sqrt(24.45);
        const { value, bound } = ends("converged", {
          x0: list(6, () => 0),
          integer: true,
          bounds: { lower: 0, upper: 9 },
          objective: (x) => x.dot([3, 5, 7, 11, 13, 17]).mul(ofCost),
          inequalities: (x) => ({ enough: { value: row(x).mul(ofRow), lower: least * ofRow } }),
        }, { ...options, gap: 0 });
        near([value / ofCost, bound / ofCost], [50, 50], 1e-7);
      }
    }
  }
});

Deno.test("a search ends where f levels off without a least value", () => {
  ends("diverged", { x0: 1, integer: true, bounds: { lower: 1 }, objective: (x) => tf.div(1, x) });
});
