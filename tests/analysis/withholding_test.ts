/** Covariances and sensitivities are right, or are withheld with the reason. */
import * as fc from "fast-check";
import { compile, leastSquares, tf } from "../../mod.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, ends, near } from "../support/assert.ts";
import { distanceTo, of, wave } from "../support/functions.ts";

const tiltedRows = fc.record({
  n: fc.integer({ min: 3, max: 6 }),
  digits: fc.integer({ min: 0, max: 11 }),
  phase: fc.nat(1000),
  isShared: fc.boolean(),
});

Deno.test("sensitivities on ill-conditioned rows agree with solving again, or are withheld", () =>
  forAll(tiltedRows, ({ n, digits, phase, isShared }) => {
    const [a, b, centre] = [1, 2, 3].map((k) => wave(n, phase + k).map((v) => Math.sin(99 * v)));
    // The rows u and u + angle · v have the solutions of u and v, which are well conditioned.
    const problemAt = (angle, overlap) => ({
      x0: a.map(() => 1),
      parameters: { p: 1 },
      objective: distanceTo(centre),
      equalities: (x, { p }) => {
        const u = x.dot(a).sub(isShared ? p : 1);
        return [u, u.mul(overlap).add(x.dot(b).add(p).mul(angle))];
      },
    });
    const { sensitivities, warnings } = compile(problemAt(10 ** -digits, 1))
      .solve({ sensitivities: true, maxIterations: 100 });
    if (!sensitivities) return assert(digits > 2 && /no sensitivities/.test(warnings.join()));
    const { solve } = compile(problemAt(1, 0));
    const [down, up] = [0.5, 1.5].map((p) => solve({ parameters: { p } }));
    near(sensitivities.p.x.flat(), [...up.vector].map((x, i) => x - down.vector[i]), 1e-4);
    near(sensitivities.p.value[0], up.value - down.value, 1e-3);
  }));

Deno.test("a limit with a zero multiplier is degenerate only for a parameter that moves it", () => {
  for (const limit of [{ bounds: { lower: 0 } }, { inequalities: (x) => x.neg() }]) {
    const following = (direction) =>
      ends("converged", {
        x0: [0, 1],
        parameters: { p: 0 },
        objective: (x, { p }) => x.sub(p.mul(direction).add([0, 2])).square().sum(),
        ...limit,
      }, { sensitivities: true, covariance: true });
    const { sensitivities, warnings, covariance } = following([1, 0]);
    assert.equal(sensitivities, undefined);
    assert.match(warnings.join(), /no sensitivities: the solution is degenerate/);
    near(covariance.flat(), [0.5, 0, 0, 0.5]);
    near(following([0, 1]).sensitivities.p.x.flat(), [0, 1]);
  }
});

Deno.test("linear rows may repeat each other while they agree", () => {
  const repeated = (share) =>
    ends("converged", {
      x0: [1, 2],
      parameters: { p: 1 },
      objective: distanceTo([0, 0]),
      equalities: (x, { p }) => [x.sum().sub(p), x.sum().sub(p.sub(1).mul(share).add(1)).mul(3)],
    }, { sensitivities: true });
  near(repeated(1).sensitivities.p.x.flat(), [0.5, 0.5]);
  assert.match(repeated(2).warnings.join(), /no sensitivities.*dependent/);
});

Deno.test("a bound with a zero multiplier does not determine a product's factors", () => {
  const { standardErrors, warnings } = leastSquares({
    x0: [1, 10],
    residuals: (x) => x.prod().mul([1, 2, 3]).sub([6.1, 11.9, 18.1]),
    bounds: { lower: 1 },
  });
  assert.deepEqual([...standardErrors], [Infinity, Infinity]);
  assert.match(warnings.join(), /does not determine/);
});

Deno.test("a strict minimum with dependent slopes has no errors, and is not called undetermined", () => {
  const { standardErrors, warnings } = leastSquares({
    x0: [1, 0],
    residuals: of((a, b) => [a.sub(2), a.sub(3), tf.add(1, b.square())]),
  });
  assert.equal(standardErrors, undefined);
  assert.match(warnings.join(), /^There are no standard errors: the minimum is strict/);
});
