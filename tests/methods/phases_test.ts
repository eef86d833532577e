/** Each phase alone: what it solves, and the reason that it gives where it cannot. */
import { tf } from "../../mod.ts";
import hs71 from "../../examples/hs71.ts";
import { assert, near } from "../support/assert.ts";
import { banana, distanceTo, of, wave } from "../support/functions.ts";
import { runPhase } from "../support/smooth.ts";

const HS71 = [1, 4.74299963, 3.82114998, 1.37940829];
const valley = { x0: [-1.2, 1], objective: banana };
const conflict = {
  x0: [0, 0],
  objective: distanceTo([0, 1]),
  inequalities: (x) => [x.square().sum().sub(1), tf.sub(4, x.sum())],
};
const can = {
  x0: [1, 1],
  objective: of((r, h) => r.mul(r.add(h))),
  equalities: of((r, h) => r.square().mul(h).sub(54)),
  bounds: { lower: 0 },
};

function ends(reason, ...run) {
  const outcome = runPhase(...run);
  assert.equal(outcome.reason, reason);
  return outcome;
}

Deno.test("newton, spg and gradient-descent reach a minimum", () => {
  near(ends("solved", "newton", valley).x, [1, 1]);
  near(ends("solved", "spg", valley, { method: "spg" }).x, [1, 1]);
  const bowl = { x0: [5, -5], objective: (x) => x.sub(1).cosh().sum() };
  near(ends("solved", "gradient-descent", bowl, { method: "gradient-descent" }).x, [1, 1]);
});

Deno.test("newton leaves a saddle, and a plateau at the wrong order of magnitude", () => {
  const saddle = of((a, b) => a.square().add(b.square().sub(1).square()));
  near(ends("solved", "newton", { x0: [0, 0], objective: saddle }).point.value, 0);
  // At a rate of 100 the exponentials are exactly zero, and so is every derivative in the rate.
  const curve = (top, rate) => tf.sub(1, tf.mul(rate, [-100, -200, -300]).exp()).mul(top);
  const objective = of((top, rate) => curve(top, rate).sub(curve(8, 0.007)).square().sum());
  near(ends("solved", "newton", { x0: [1, 100], objective }).x, [8, 0.007]);
});

Deno.test("newton makes no progress at a jump", () => {
  const objective = (x) => x.sub(3).square().add(x.floor().mul(10)).sum();
  near(ends("no-progress", "newton", { x0: [0.5], objective }).x, [1]);
});

Deno.test("gauss-newton reaches a fit, and hands over where the residuals are large", () => {
  const residuals = of((a, b) => [b.sub(a.square()).mul(10), tf.sub(1, a)]);
  const fit = ends("slow", "gauss-newton", { x0: [-1.2, 1], residuals });
  near(fit.x, [1, 1], 1e-12);
  assert(fit.iterations < 20);
  const large = (x) => [x.add(1), x.square().mul(0.9).add(x).sub(1)];
  const { x, iterations } = ends("slow", "gauss-newton", { x0: [1], residuals: large });
  assert(iterations < 30 && Math.abs(x[0]) > 1e-6);
});

Deno.test("l-bfgs solves only what convexity proves", () => {
  const A = tf.tensor2d(wave(3000 * 40), [3000, 40]);
  const loss = (w) => A.dot(w).sub(1).softplus().sum();
  const x0 = new Float64Array(40);
  ends("solved", "l-bfgs", { x0, objective: (w) => loss(w).add(w.square().sum()) });
  const { point } = ends("slow", "l-bfgs", { x0, objective: (w) => loss(w).add(w.cosh().sum()) });
  assert(point.gradient.data.every((slope) => Math.abs(slope) < 1e-6));
});

Deno.test("active-set and interior solve a problem with rows and bounds", () => {
  for (const phase of ["active-set", "interior"]) near(ends("solved", phase, hs71).x, HS71);
});

Deno.test("active-set is jammed by a conflict, and interior finds its multipliers", () => {
  ends("jammed", "active-set", conflict);
  assert.equal(ends("infeasible", "interior", conflict).goal.certificate.isProof, false);
});

Deno.test("active-set goes back to a feasible point when f has drawn it into a trap", () => {
  near(ends("solved", "active-set", { ...can, x0: [30, 0.06] }).x, [3, 6]);
});

Deno.test("interior names a saddle and a ray", () => {
  const equalities = of((a, b) => a.sub(b));
  const cap = { x0: [0, 0], objective: (x) => x.square().sum().neg(), equalities };
  ends("saddle", "interior", { ...cap, bounds: { lower: -1, upper: 1 } });
  ends("ray", "interior", { ...cap, x0: [1, 1], bounds: { lower: 0 } });
});

Deno.test("kkt-newton finishes from nearby, and from afar leaves the point as it was", () => {
  const multipliers = [0.16, 0.55];
  near(ends("solved", "kkt-newton", { ...hs71, x0: [1, 4.7, 3.8, 1.4] }, { multipliers }).x, HS71);
  assert.deepEqual(ends("slow", "kkt-newton", can, { multipliers: [0] }).x, [1, 1]);
});

Deno.test("restoration finds a feasible point off a flat corner, or shows that there is none", () => {
  const { x: [r, h] } = ends("feasible", "restoration", { ...can, x0: [0, 0] });
  near(r * r * h, 54);
  ends("infeasible", "restoration", conflict);
});
