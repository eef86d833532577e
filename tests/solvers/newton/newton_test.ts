import { torsion } from "../../../bench/applications.ts";
import { assert, ends, near, solves } from "../../support/assert.ts";
import { wave } from "../../support/functions.ts";

Deno.test("the matrix-free path leaves a maximum, and solves with bounds and constraints", () => {
  const n = 2500;
  const x0 = new Float64Array(n);
  near(ends("converged", { x0, objective: (x) => x.square().sub(1).square().sum() }).value, 0);
  const target = wave(n);
  const objective = (x) => x.sub(target).cosh().sum();
  solves({ x0, objective, bounds: { lower: 0 } }, target.map((value) => Math.max(0, value)));
  const mean = target.reduce((a, b) => a + b) / n;
  solves(
    { x0, objective, equalities: (x) => x.mean().sub(1) },
    target.map((value) => value + 1 - mean),
  );
});

Deno.test("thousands of badly scaled variables, all tied to one more", () => {
  const n = 4000;
  const weights = wave(n).map((value) => 10 ** (5 * value));
  const target = wave(n, 1);
  const objective = ({ x, shared }) =>
    x.sub(shared).sub(target).square().dot(weights).add(shared.sub(2).square());
  solves({ x0: { shared: 0, x: new Float64Array(n) }, objective }, [
    2,
    ...target.map((value) => value + 2),
  ]);
});

Deno.test("a field that starts at zero takes no more products than its conditioning asks", () => {
  const { evaluations } = ends("converged", torsion(50)(), { maxIterations: 40 });
  assert(evaluations.hessian < 450, `${evaluations.hessian} products`);
});
