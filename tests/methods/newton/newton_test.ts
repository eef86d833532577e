import { torsion } from "../../../bench/applications.ts";
import { tf } from "../../../mod.ts";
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

Deno.test("a Hessian that is dear to fill is carried along, and is exact where it is reported", () => {
  const [rows, n] = [20_000, 12];
  const A = tf.tensor2d(wave(rows * n), [rows, n]);
  const counts = tf.tensor1d(wave(rows, 1).map((value) => Math.round(3 + 2 * value)));
  const lossOf = (scores) => scores.exp().sub(scores.mul(counts)).sum();
  const problem = { x0: new Float64Array(n), objective: (w) => lossOf(A.dot(w).sub(2)) };
  const { vector, evaluations, iterations, standardErrors } = ends("converged", problem, {
    covariance: true,
  });
  assert(evaluations.hessian < n * iterations / 2);
  near(vector, ends("converged", problem, { method: "spg", tolerance: 1e-10 }).vector, 1e-8);
  const fromAnswer = ends("converged", { ...problem, x0: vector }, { covariance: true });
  near(standardErrors, fromAnswer.standardErrors, 1e-12);
});

Deno.test("a large convex solve that ends by its proof is as accurate in any units", () => {
  const n = 2000;
  const answer = wave(n).map((value) => value + 2);
  // The slope of (x − a)² + exp(x) is zero at the answer.
  const target = tf.tensor1d(answer.map((x) => x + Math.exp(x) / 2));
  const f = (x) => x.sub(target).square().sum().add(x.exp().sum());
  for (const factor of [1, 1e-12, 1e12]) {
    const problem = { x0: new Float64Array(n), objective: (x) => f(x).mul(factor) };
    const { vector, warnings } = ends("converged", problem);
    near(vector, answer, 1e-8);
    assert.deepEqual(warnings, []);
  }
});
