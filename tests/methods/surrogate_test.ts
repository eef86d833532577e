import { blackBox, BlackBoxError, minimize, minimizeAsync } from "../../mod.ts";
import { assert, ends, near, refuses, solves } from "../support/assert.ts";

const depth = Math.cbrt(4 * 6 * 5e4 / 2.5e8);
const beam = {
  x0: [0.1, 0.3],
  objective: blackBox(([b, h]) => 7850 * b * h),
  inequalities: blackBox(([b, h]) => [6 * 5e4 / (b * h * h) - 2.5e8, h - 4 * b]),
  bounds: { lower: 0.001 },
};

Deno.test("a beam in raw units takes few runs", () =>
  assert(solves(beam, [depth / 4, depth]).evaluations.objective < 50));

Deno.test("rows are called right after the objective, within the bounds, beside taped and linear rows", async () => {
  const calls = [];
  const noting = (name, fn) =>
    blackBox((x) => {
      calls.push([name, ...x]);
      return Promise.resolve(fn(x));
    });
  const { vector } = await minimizeAsync({
    x0: [1, 1, 1],
    objective: noting("f", ([a, b, c]) => 2 * a + b + c * c),
    equalities: noting("h", ([a, b]) => a * b - 8),
    inequalities: (x) => x.gather(0).sub(1.6),
    linear: { A: [[0, 1, 1]], lower: 6 },
    bounds: { lower: 0.5 },
  }, { concurrency: 3 });
  const a = vector[0];
  near([a * vector[1], vector[1] + vector[2], vector[2]], [8, 6, 6 - 8 / a], 1e-6);
  calls.forEach(([name, ...x], k) => {
    assert(name === "fh"[k % 2] && x.every((value) => value >= 0.5));
    if (k % 2) assert.deepEqual(x, calls[k - 1].slice(1));
  });
});

Deno.test("its endings are honest", () => {
  const objective = (x) => x.sub([3, 1]).square().sum();
  const x0 = [1, 1];
  assert.match(
    ends("infeasible", {
      x0,
      objective,
      inequalities: blackBox(([a, b]) => [-1, a * a + b * b + 1]),
    }).message,
    /inequalities\[1\] by 1/,
  );
  ends("unbounded", { x0, objective: (x) => x.sum(), equalities: blackBox(([a, b]) => a - b) });
  near(
    ends("stalled", {
      x0,
      objective,
      inequalities: blackBox(([a, b]) => Math.abs(a) + Math.abs(b) - 1),
    }).value,
    5,
    1e-4,
  );
  assert.equal(ends("max-evaluations", beam, { maxEvaluations: 5 }).evaluations.objective, 5);
  solves(
    {
      x0,
      objective: (x) => x.sum(),
      inequalities: blackBox(([a, b]) => a > 1.2 ? NaN : 0.25 - a * b),
      bounds: { lower: 0 },
    },
    [0.5, 0.5],
    {},
    1e-5,
  );
});

Deno.test("a simulation that breaks keeps the best point, and bad rows are refused", () => {
  let calls = 0;
  const changing = blackBox(() => ++calls < 4 ? [-1] : [-1, -1]);
  assert.throws(
    () => minimize({ ...beam, inequalities: changing }),
    (error) =>
      error instanceof BlackBoxError &&
      /returned 1 values, and later 2/.test(error.cause.message) && error.result.value > 0,
  );
  refuses(
    () => minimize({ ...beam, inequalities: blackBox(() => "ok") }),
    /inequalities returned "ok"/,
  );
  refuses(() => minimize(beam, { method: "newton" }), /needs a gradient/);
});

Deno.test("a simulated row is met far from the origin, and at it", () => {
  const [east, north] = [5e5, 1e6];
  const { x } = ends("converged", {
    x0: [east, north],
    objective: blackBox(([a, b]) => Math.hypot(a - east - 3, b - north - 4)),
    inequalities: blackBox(([a, b]) => (a - east) ** 2 + (b - north) ** 2 - 1),
  });
  near([x[0] - east, x[1] - north], [0.6, 0.8], 1e-4);
  const objective = blackBox(([a, b]) => (a - 1) ** 2 + (b + 1) ** 2);
  solves({ x0: [2, 3], objective, equalities: blackBox(([a, b]) => a - b) }, [0, 0], {}, 1e-6);
});

Deno.test("a simulated row of 1e-14 does not hold at 0", () => {
  const { success, x } = minimize({
    x0: [1, 0.1],
    objective: blackBox(([h, k]) => h + (k - 0.1) ** 2),
    equalities: blackBox(([h, k]) => h * k - 1e-14),
    bounds: { lower: 0 },
  });
  assert(!success || Math.abs(x[0] * x[1] / 1e-14 - 1) < 1e-4, `converged at ${x}`);
});
