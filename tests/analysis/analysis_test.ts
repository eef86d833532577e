import hs71 from "../../examples/hs71.ts";
import { blackBox, compile, leastSquares, maximize, minimize, sets, tf } from "../../mod.ts";
import { assert, ends, near, refuses } from "../support/assert.ts";

const times = [0, 1, 2, 3, 4, 5];
const readings = [0.9, 3.2, 4.8, 7.1, 9.2, 10.7];
const line = { x0: { a: 0, b: 0 }, residuals: ({ a, b }) => b.mul(times).add(a).sub(readings) };

Deno.test("a line has the textbook's errors", () => {
  const { value, standardErrors: { a, b }, covariance, residuals } = leastSquares(line);
  const variance = value / 4;
  near([a ** 2, b ** 2, covariance[0][1]].map((entry) => entry / variance), [
    1 / 6 + 6.25 / 17.5,
    1 / 17.5,
    -2.5 / 17.5,
  ]);
  near(residuals.reduce((sum, r) => sum + r * r, 0), value);
});

Deno.test("Unix times keep their digits, in the answer and its errors", () => {
  const plain = leastSquares(line);
  const dated = leastSquares({
    ...line,
    residuals: ({ a, b }) => b.mul(times.map((t) => 1.7e9 + 60 * t)).add(a).sub(readings),
  });
  assert.deepEqual([dated.status, dated.warnings], ["converged", []]);
  near(
    [60 * dated.x.b / plain.x.b, 60 * dated.standardErrors.b / plain.standardErrors.b],
    [1, 1],
    1e-6,
  );
});

Deno.test("errors are taken within active rows and bounds", () => {
  const held = leastSquares({ ...line, bounds: { upper: { a: 0 } } });
  const tied = leastSquares({ ...line, equalities: ({ a }) => a });
  for (const { standardErrors: { a, b }, value } of [held, tied]) {
    near([a, b], [0, Math.sqrt(value / 5 / 55)]);
  }
});

Deno.test("what the data do not determine has no error, and the rest has", () => {
  const { standardErrors, warnings } = leastSquares({
    x0: { a: 0, b: 1, c: 1 },
    residuals: ({ a, b, c }) => line.residuals({ a, b: b.mul(c) }),
  });
  assert.deepEqual([standardErrors.b, standardErrors.c], [Infinity, Infinity]);
  near(standardErrors.a, leastSquares(line).standardErrors.a);
  assert.match(warnings.join(), /determine b.* c/);
});

Deno.test("large residuals get Newton's steps, and a saddle is left", () => {
  const { x, iterations } = leastSquares({
    x0: 1,
    residuals: (x) => [x.add(1), x.square().mul(-2).add(x).sub(1)],
  });
  assert(Math.abs(x) < 1e-7 && iterations < 30);
  near(leastSquares({ x0: 0, residuals: (x) => [x.square().sub(4), x.mul(0.1)] }).value, 0.039975);
});

Deno.test("the covariance of a maximum is that of its likelihood", () => {
  const { covariance } = maximize({
    x0: [1, 1],
    objective: (x) => x.dot(tf.dot([[2, 1], [1, 1]], x)).div(-2),
  }, { covariance: true });
  near(covariance.flat(), [1, -1, -1, 2]);
});

Deno.test("sensitivities agree with solving again", () => {
  const { solve } = compile({
    ...hs71,
    parameters: { limits: [40, 25], tilt: 0 },
    objective: (x, { tilt }) => hs71.objective(x).add(x.square().mul([1, 2, 3, 4]).sum().mul(tilt)),
    equalities: (x, { limits }) => x.square().sum().sub(limits.gather(0)),
    inequalities: (x, { limits }) => limits.gather(1).sub(x.prod()),
  });
  const { limits, tilt } = solve({ sensitivities: true }).sensitivities;
  const slopes = (parametersAt) => {
    const [up, down] = [1e-4, -1e-4].map((step) => solve({ parameters: parametersAt(step) }));
    return [up.value - down.value, ...up.vector.map((value, i) => value - down.vector[i])].map((
      change,
    ) => change / 2e-4);
  };
  near([tilt.value[0], ...tilt.x.flat()], slopes((step) => ({ tilt: step })), 1e-4);
  near(
    [limits.value[1], ...limits.x.map((row) => row[1])],
    slopes((step) => ({ limits: [40, 25 + step] })),
    1e-4,
  );
});

Deno.test("where they do not exist, a warning says why", () => {
  const bowl = { x0: [1, 2], objective: (x) => x.square().sum() };
  const reasonOf = (problem, options) => {
    const { covariance, warnings } = minimize(problem, { covariance: true, ...options });
    return covariance ?? warnings.at(-1);
  };
  assert.match(reasonOf(bowl, { maxIterations: 0 }), /did not converge/);
  assert.match(reasonOf({ ...bowl, set: sets.simplex() }), /a set/);
  assert.match(reasonOf({ ...bowl, objective: (x) => x.abs().sum() }), /kink/);
  assert.match(
    reasonOf({ ...bowl, objective: blackBox(([a, b]) => a * a + b * b) }),
    /no derivatives/,
  );
  assert.match(
    leastSquares({ x0: [1, 2], residuals: (x) => x.sub(3) }).warnings[0],
    /no more residuals/,
  );
});

Deno.test("bad fits and options are refused or warned of", () => {
  refuses(
    () => leastSquares({ ...line, objective: line.residuals }),
    /objective.*residuals in its place/,
  );
  refuses(() => leastSquares({ x0: 1 }), /residuals is/);
  refuses(() => maximize(line), /leastSquares/);
  refuses(() => minimize(hs71, { sensitivities: true }), /no parameters/);
  refuses(
    () => minimize({ x0: new Float64Array(3000), objective: (x) => x.sum() }, { covariance: true }),
    /options\.covariance.*3000/,
  );
  const column = times.map((t) => [t]);
  assert.match(
    leastSquares({ x0: 1, residuals: (b) => b.mul(column).add(readings) }).warnings.join(),
    /\[6, 6\]/,
  );
});

Deno.test("constraints alone are a system to solve", () => {
  const { x: [a, b], warnings } = ends("converged", {
    x0: [1, 1],
    equalities: (x) => x.prod().sub(6),
    inequalities: (x) => x.gather(0).sub(0.5),
  });
  assert(Math.abs(a * b - 6) < 1e-8 && a <= 0.5 && warnings.length === 0);
});

Deno.test("results that the first release saved start a solve, multipliers and all", () => {
  for (const name of ["stringified", "command_line"]) {
    const warmStart = JSON.parse(
      Deno.readTextFileSync(`${import.meta.dirname}/../support/saved/${name}.json`),
    );
    assert.equal(ends("converged", hs71, { warmStart }).iterations, 1);
    const { multipliers, vector } = minimize(hs71, { warmStart, maxIterations: 0 });
    near([...vector, ...multipliers.inequalities], [
      ...warmStart.x,
      warmStart.multipliers.inequalities[0],
    ]);
  }
  refuses(() => minimize(hs71, { warmStart: "{}" }), /JSON\.parse/);
});
