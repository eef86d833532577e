import { blackBox, BlackBoxError, maximize, minimize, minimizeAsync } from "../../mod.ts";
import { spreadStarts } from "../../src/driver/spread.ts";
import { renderReport } from "../../src/report/mod.ts";
import { assert, ends, near } from "../support/assert.ts";

const ripples = {
  x0: 9,
  objective: (x) => x.mul(2).cos().add(x.square().div(50)),
  bounds: { lower: -1, upper: 10 },
};
const plain = ([x]) => Math.cos(2 * x) + x * x / 50;

Deno.test("many starts find the lowest minimum by every method, and list the others in order", () => {
  for (
    const method of ["newton", "spg", "gradient-descent", "augmented-lagrangian", "pattern-search"]
  ) {
    const { x, minima } = ends("converged", ripples, { starts: 12, method });
    near(x, 1.5552, 1e-3);
    assert(
      minima.length >= 3 && minima.every(({ value }, k) => k === 0 || value > minima[k - 1].value),
    );
    assert.equal(minima.reduce((sum, { count }) => sum + count, 0), 12);
  }
  assert(maximize(ripples, { starts: 12 }).minima[0].x > 9);
  assert.match(renderReport(ripples, minimize(ripples, { starts: 6 })), /<h2>Minima/);
});

Deno.test("the starts fill every stratum, and follow the seed", () => {
  const starts = (
    seed,
  ) => [...spreadStarts(Float64Array.of(1, 1), { lower: [0, -6], upper: [6, 0] }, 6, seed)];
  for (const i of [0, 1]) assert.equal(new Set(starts(0).map((x) => Math.floor(x[i]))).size, 6);
  assert.deepEqual(starts(3), starts(3));
  assert.notDeepEqual(starts(3), starts(4));
});

Deno.test("the limits hold for all the starts together", async () => {
  const { iterations, history } = minimize(ripples, {
    starts: 50,
    maxIterations: 20,
    history: true,
  });
  assert(iterations <= 20 && history.every(({ iteration }, k) => iteration === k + 1));
  let [flying, most, calls] = [0, 0, 0];
  const objective = blackBox(async (x) => {
    most = Math.max(most, ++flying);
    calls++;
    await Promise.resolve();
    flying--;
    return plain(x);
  });
  const { evaluations } = await minimizeAsync({ ...ripples, objective }, {
    starts: 5,
    concurrency: 2,
    maxEvaluations: 100,
  });
  assert(most === 2 && calls <= 100 && calls === evaluations.objective);
});

Deno.test("a start outside the domain is passed over, and a failure keeps the best of all", () => {
  near(ends("converged", { x0: 0.5, objective: (x) => x.sub(x.log()) }, { starts: 8 }).x, 1);
  const objective = blackBox((x) => x[0] < 0 ? assert.fail("broken") : plain(x));
  assert.throws(
    () => minimize({ ...ripples, x0: 1.5, objective }, { starts: 40 }),
    (error) => error instanceof BlackBoxError && error.result.value < -0.95,
  );
});
