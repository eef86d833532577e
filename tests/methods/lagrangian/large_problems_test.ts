import { chain, portfolio } from "../../../bench/applications.ts";
import { tf } from "../../../mod.ts";
import { assert, ends, near } from "../../support/assert.ts";

Deno.test("a long hanging chain, too ill-conditioned for products alone, is factorised as a band", () => {
  const { value, evaluations } = ends("converged", chain(1500)());
  // The catenary a·cosh(x / a) has length 2 over a span of 1.
  let a = 0.2;
  for (let k = 0; k < 50; k++) a = 0.5 / Math.asinh(1 / a);
  near(
    value * 1499 / 1500,
    a * (0.5 + a * Math.sinh(1 / a) / 2) / 2 - a * Math.cosh(0.5 / a),
    1e-5,
  );
  assert(evaluations.hessian < 10_000);
});

Deno.test("a dense quadratic programme with few rows fills its Hessian once", () => {
  const { value, evaluations } = ends("converged", portfolio(200)());
  near(value, ends("converged", portfolio(200)(), { inner: "interior" }).value, 1e-10);
  assert(evaluations.hessian < 2 * 200);
});

/** The most area under a curve that starts level at 1, and whose second derivative is at most 2. */
function steepestCurve(n) {
  const h = 1 / (n + 1);
  const bend = (u) => {
    const all = tf.concat([tf.ones([2]), u]);
    return all.slice(0, n).add(all.slice(2)).sub(all.slice(1, n).mul(2)).div(h * h).sub(2);
  };
  const answer = Float64Array.from({ length: n }, (_, i) => 1 + (i + 1) * (i + 2) * h * h);
  return { x0: new Float64Array(n).fill(1), area: (u) => u.sum().mul(h), bend, answer };
}

Deno.test("second differences on a mesh whose normal equations have no digits left", () => {
  const { x0, area, bend, answer } = steepestCurve(9000);
  const problem = { x0, objective: (u) => area(u).neg(), inequalities: bend };
  const { vector, warnings } = ends("converged", problem, { maxIterations: 50 });
  near(vector, answer, 1e-7);
  assert.deepEqual(warnings, []);
});

Deno.test("beside a fine mesh, a pair that only its sum determines is still named", () => {
  const { x0, area, bend } = steepestCurve(1500);
  const { warnings } = ends("converged", {
    x0: { u: x0, pair: [1, 2] },
    objective: ({ u, pair }) => pair.sum().sub(1).square().sub(area(u)),
    inequalities: ({ u }) => bend(u),
  });
  assert.match(warnings[0], /does not determine .*pair/);
});
