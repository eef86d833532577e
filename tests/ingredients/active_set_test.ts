import { tf } from "../../mod.ts";
import { ActiveSet } from "../../src/ingredients/active_set.ts";
import { assert, near } from "../support/assert.ts";
import { drain, partsOf } from "../support/smooth.ts";

/** Solves [H Aᵀ; A 0] (d, w) = (g, c) for a diagonal H. */
function solved(diagonal, A, g, c, sizes = diagonal.map(() => 1)) {
  const x0 = diagonal.map(() => 0);
  const objective = (x) => x.square().dot(diagonal).div(2);
  const { model, hessian, at } = partsOf({ x0, objective, equalities: (x) => tf.dot(A, x) });
  const active = new ActiveSet(model, hessian);
  active.sizes.data.set(sizes);
  active.hold(at(x0), () => true, { objective: 1, rows: Float64Array.from(c, () => 1) });
  if (!drain(active.factorise()).value) return undefined;
  const [d, w] = [g, c].map((values) =>
    model.evaluator.workspace.vector(Float64Array.from(values))
  );
  const residual = active.solveFor(d, w, 1e-12);
  return { d: [...d.data], w: [...w.data], residual };
}

Deno.test("the solve is exact, with a variable held and with dependent rows", () => {
  const { d, w, residual } = solved([1, 2, 1], [[1, 1, 1]], [1, 0, 5], [4], [1, 1, 0]);
  near([...d, ...w], [3, 1, 0, -2], 1e-11);
  assert(residual <= 1e-12);
  near(solved([1, 2], [[1, 1], [2, 2]], [1, 0], [4, 8]).d, [3, 1], 1e-9);
});

Deno.test("refinement resolves rows at an angle that the factor cannot", () => {
  near(solved([2, 2, 2], [[1, 1, 0], [1, 1 + 1e-5, 0]], [0, 0, 0], [0, 1e-5]).d, [-1, 1, 0], 1e-6);
});

Deno.test("the residual shows a system that has no solution", () => {
  assert(solved([1, 1], [[1, 1], [1, 1]], [0, 0], [1, 2]).residual > 0.1);
});

Deno.test("curvature counts only along the rows", () => {
  near(solved([-1e7, 1], [[1, 0]], [0, 3], [0]).d, [0, 3]);
  assert.equal(solved([1, -1], [[1, 0]], [0, 3], [0]), undefined);
});
