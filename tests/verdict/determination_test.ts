import * as fc from "fast-check";
import { minimize, tf } from "../../mod.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, ends, near } from "../support/assert.ts";
import { distanceTo, dot, of, wave } from "../support/functions.ts";

/** Fits of a polynomial in `offset + spacing · i`, with a residual that no fit can remove. */
const regressions = fc.record({
  degree: fc.integer({ min: 1, max: 3 }),
  offset: fc.constantFrom(0, 10, 2015, 1e6, 1.7e9, 1.7e12),
  spacing: fc.constantFrom(1, 60, 1000),
  isRepeated: fc.boolean(),
  start: fc.constantFrom(0, 1),
  noise: fc.constantFrom(0, 0.01),
  phase: fc.nat(100),
  isBounded: fc.boolean(),
});

Deno.test("a convex fit is right or says that it may not be, and is never infeasible or unbounded", () =>
  forAll(regressions, ({ degree, offset, spacing, isRepeated, start, noise, phase, isBounded }) => {
    // A fourth difference is orthogonal to every cubic on an even grid, so it is the residual.
    const residual = [1, -4, 6, -4, 1, 0, 0, 0].map((value) => noise * value);
    const truth = wave(degree + 1, phase);
    const y = residual.map((r, i) => r + dot(truth, truth.map((_, k) => (i - 3) ** k)));
    const A = y.map((_, i) => {
      const powers = [...truth.keys()].map((k) => (offset + spacing * i) ** k);
      return isRepeated ? [...powers, 3 * powers[1]] : powers;
    });
    const { status, value, warnings } = minimize({
      x0: A[0].map(() => start),
      objective: (w) => tf.dot(A, w).sub(y).square().sum(),
      inequalities: isBounded ? (w) => tf.dot(A, w).mean().sub(100) : undefined,
    }, { maxEvaluations: 2000 });
    assert(status !== "infeasible" && status !== "unbounded", status);
    const isPlain = status === "converged" && warnings.length === 0;
    if (isPlain) near(value, dot(residual, residual), 1e-6);
    if (offset <= 10 && !isRepeated) assert(isPlain, "a well-posed fit converges with no warning");
  }));

const warningOf = (problem) => ends("converged", problem).warnings.join();

Deno.test("the warning names the variables that f does not determine, and no others", () => {
  const objective = ({ gain, size, base }) =>
    gain.mul(size).mul([1, 2, 3]).add(base).sub([2, 4.1, 5.9]).square().sum();
  assert.match(
    warningOf({ x0: { gain: 1, size: 1, base: 1 }, objective }),
    /determine gain, size here/,
  );
});

Deno.test("a minimum at infinity gets a warning", () => {
  const objective = ({ base, effect }) =>
    effect.mul([0, 0, 1]).add(base).mul([-1, 1, 1]).softplus().sum();
  assert.match(warningOf({ x0: { base: 0, effect: 0 }, objective }), /determine effect here/);
});

Deno.test("constraints and bounds determine what the objective does not", () => {
  const objective = (x) => x.sum();
  const problem = {
    x0: [1, 2],
    objective,
    inequalities: (x) => tf.sub(1, x.sum()),
    bounds: { lower: -9 },
  };
  assert.match(warningOf(problem), /determine x\[0\], x\[1\]/);
  assert.equal(warningOf({ ...problem, equalities: of((a, b) => a.sub(b)) }), "");
  assert.equal(warningOf({ ...problem, bounds: { lower: 0.5 } }), "");
});

Deno.test("a flat or ill-conditioned minimum that is well posed gets no warning", () => {
  assert.equal(warningOf({ x0: [3, 1], objective: (x) => x.sub(2).pow(4).sum() }), "");
  assert.equal(warningOf({ x0: [3, 1], objective: (x) => distanceTo([1, 2])(x).add(1e9) }), "");
  const narrow = of((a, b) => a.sub(b).square().mul(1e10).add(a.add(b).sub(2).square()));
  assert.equal(warningOf({ x0: [5, -3], objective: narrow }), "");
});

Deno.test("Newton's method gets down a valley too narrow for the Hessian", () => {
  const line = of((a, b) => b.mul([1e9, 1e9 + 1, 1e9 + 2]).add(a).sub([0, 1, 2]).square().sum());
  near(minimize({ x0: [1, 1], objective: line }).x[1], 1, 1e-3);
});

Deno.test("raw dates among hundreds of features do not go unnoticed by conjugate gradients", () => {
  const A = Array.from(
    { length: 400 },
    (_, i) => [1, 1.7e12 + i, ...wave(218).map((v, j) => Math.sin(1e3 * v * (i + j)))],
  );
  const y = A.map((row, i) => 0.001 * i + row[5]);
  const objective = (w) => tf.dot(A, w).sub(y).square().sum();
  assert.match(warningOf({ x0: A[0].map(() => 1), objective }), /determine x\[0\], x\[1\]/);
});
