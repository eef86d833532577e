import { chain, portfolio } from "../../../bench/applications.ts";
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
