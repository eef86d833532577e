import blend, { prices } from "../examples/blend.ts";
import chain, { LENGTH, LINKS } from "../examples/chain.ts";
import { control } from "../examples/control.ts";
import fit from "../examples/curve_fit.ts";
import design from "../examples/design.ts";
import epidemic, { sick } from "../examples/epidemic.ts";
import fewAssets, { COUNT } from "../examples/few_assets.ts";
import filter, { errors, TERMS } from "../examples/filter.ts";
import portfolio, { frontier } from "../examples/frontier.ts";
import hs71 from "../examples/hs71.ts";
import landing, { GRAVITY, LANDER } from "../examples/landing.ts";
import { path } from "../examples/lasso.ts";
import obstacle, { dome, SIDE } from "../examples/obstacle.ts";
import oscillator, { damping, exact, position } from "../examples/oscillator.ts";
import packing from "../examples/packing.ts";
import roster, { needed } from "../examples/roster.ts";
import { descend } from "../examples/step_sizes.ts";
import traffic, { streetsOf } from "../examples/traffic.ts";
import valley from "../examples/valley.ts";
import { compile, curveFit, tf } from "../mod.ts";
import { assert, ends, near, solves } from "./support/assert.ts";
import { highs } from "./support/highs.ts";

Deno.test("example: hs71", () => void solves(hs71, [1, 4.7429996, 3.8211500, 1.3794083]));

Deno.test("example: valley ends at the lowest point of the fence", () => {
  const heights = Array.from({ length: 100_000 }, (_, k) => {
    const [east, north] = [Math.cos, Math.sin].map((wave) => Math.sqrt(1.5) * wave(k / 1e5));
    return 100 * (north - east ** 2) ** 2 + (1 - east) ** 2;
  });
  near(ends("converged", valley).value, heights.reduce((a, b) => Math.min(a, b)));
});

Deno.test("example: curve_fit recovers the decay, with the background held at zero", () => {
  const { x, multipliers, standardErrors: errors } = solves(fit, [5, 0.7, 0], {}, 0.02);
  assert(multipliers.bounds[2] < 0 && errors.background === 0);
  assert(errors.rate < 0.01 && Math.abs(x.rate - 0.7) < 4 * errors.rate);
});

Deno.test("example: curve_fit's band holds the decay that made its counts", () => {
  const { confidence, prediction } = curveFit(fit).predict([0.1, 1]);
  [0.1, 1].forEach((t, k) => {
    const truth = 5 * Math.exp(-0.7 * t) - 0.02;
    assert(confidence.lower[k] < truth && truth < confidence.upper[k]);
    assert(prediction.upper[k] > confidence.upper[k] && prediction.upper[k] < truth + 0.1);
  });
});

Deno.test("example: blend's prices are what a change would cost", () => {
  const { x, value, multipliers, constraints } = ends("converged", blend);
  const inequalities = (kg) => {
    const rows = blend.inequalities(kg);
    return { ...rows, protein: { ...rows.protein, lower: 181 } };
  };
  const richer = ends("converged", { ...blend, inequalities });
  near(value - richer.value, constraints.inequalities.protein.multiplier);
  const unused = x.indexOf(0);
  const usedAt = (share) => {
    const cut = prices.with(unused, prices[unused] + share * multipliers.bounds[unused]);
    return ends("converged", { ...blend, objective: (kg) => kg.dot(cut) }).x[unused];
  };
  assert(usedAt(0.99) === 0 && usedAt(1.01) > 0);
});

Deno.test("example: frontier rises in risk, and agrees with cold solves", () => {
  const floors = [0.04, 0.06, 0.08, 0.1, 0.12];
  const results = frontier(floors);
  results.forEach(({ x, value, success }, k) => {
    assert(success && (k === 0 || value > results[k - 1].value));
    solves({ ...portfolio, parameters: { floor: floors[k] } }, x);
  });
  near(results.at(-1).x, [0, 0, 0, 1]);
});

Deno.test("example: control brings the pendulum upright", () =>
  near(control(80).at(-1), [0, 0], 1e-3));

Deno.test("example: chain hangs as a catenary", () => {
  let a = 0.3;
  for (let k = 0; k < 100; k++) a = 0.5 / Math.asinh(LENGTH / 2 / a);
  const { x: { x, y } } = ends("converged", chain);
  assert.equal(y.length, LINKS - 1);
  near(y, x.map((at) => a * (Math.cosh((at - 0.5) / a) - Math.cosh(0.5 / a))), 1e-3);
});

Deno.test("example: packing finds the known best radius", () => {
  near(ends("converged", packing).x.radius, (Math.SQRT2 - 1) / 2);
});

Deno.test("example: obstacle rests on the dome's top, and is pushed only where it touches", () => {
  const { x, multipliers } = ends("converged", obstacle);
  const middle = (SIDE - 1) / 2;
  assert.equal(x[middle][middle], 0.25);
  near(x[3], x.map((row) => row[3]));
  x.flat().forEach((height, k) => {
    const gap = height - dome[Math.floor(k / SIDE)][k % SIDE];
    assert(
      height > 0 && gap >= 0 && multipliers.bounds[k] <= 0 && gap * multipliers.bounds[k] === 0,
    );
  });
});

Deno.test("example: landing falls freely, then burns at full thrust, by the rocket equation", () => {
  const { x: { thrust, mass, duration }, iterations } = ends("converged", landing);
  const between = thrust.filter((force) => force > 0 && force < LANDER.thrust);
  assert(thrust[0] === 0 && thrust.at(-1) === LANDER.thrust && between.length <= 2);
  near(LANDER.exhaust * Math.log(mass[0] / mass.at(-1)), GRAVITY * duration - LANDER.speed, 1e-6);
  assert(iterations < 60);
});

Deno.test("example: traffic uses only quickest routes", () => {
  const { x, multipliers: { equalities: left } } = ends("converged", traffic);
  const { from, to, minutes, capacity } = streetsOf(20);
  assert(x.includes(0));
  x.forEach((flow, k) => {
    const detour = minutes[k] * (1 + 0.15 * (flow / capacity[k]) ** 4) + left[to[k]] -
      left[from[k]];
    assert(flow > 0 ? Math.abs(detour) < 1e-6 : detour > -1e-6);
  });
});

Deno.test("example: lasso lets in the true causes one by one, and holds the rest at zero", () => {
  const chosen = path([2, 1.2, 0.7, 0.1]).map(({ x, success }) =>
    success && [...x.keys()].filter((j) => Math.abs(x[j]) > 1e-8)
  );
  assert.deepEqual(chosen, [[], [0], [0, 4], [0, 4, 9]]);
});

Deno.test("example: filter's error alternates at its largest, as Chebyshev's theorem asks", () => {
  const { x, value } = ends("converged", filter);
  const peaks = tf.tidy(() => errors(tf.tensor(x)).arraySync()).filter((error) =>
    Math.abs(error) > 0.9999 * value
  );
  assert(peaks.filter((peak, k) => k === 0 || peak * peaks[k - 1] < 0).length >= TERMS + 1);
});

Deno.test("example: epidemic's residuals are those of a plain simulation", () => {
  const { x: { infection, recovery }, residuals, standardErrors } = ends("converged", epidemic);
  let [well, ill] = [762, 1];
  const plain = sick.map((count) => {
    for (let k = 0; k < 1e5; k++) {
      const infections = infection * well * ill / 763 / 1e5;
      [well, ill] = [well - infections, ill + infections - recovery * ill / 1e5];
    }
    return ill - count;
  });
  near(residuals, plain, 0.02);
  assert(Math.abs(infection - 1.67) < 0.05 && standardErrors.infection < 0.05);
});

Deno.test("example: oscillator finds the damping, and the motion past its last reading", () => {
  ends("converged", oscillator);
  near(damping.arraySync(), 0.8, 1e-2);
  for (const t of [0.5, 1.5, 2]) near(position(tf.tensor([[t]])).dataSync()[0], exact(t), 1e-2);
});

Deno.test("example: design matches the closed form", () => {
  // The sag is Σ cₖ / hₖ³, so each height is in proportion to the fourth root of its cₖ.
  const roots = [61, 37, 19, 7, 1].map((weight) => weight ** 0.25);
  const total = roots.reduce((a, b) => a + b);
  solves(design, roots.map((root) => 5 * root / total), {}, 1e-4);
});

Deno.test("example: step_sizes", () => {
  const results = [1.5, 0.75, 0.5].map(descend);
  assert.deepEqual(results.map(({ status }) => status), ["diverged", "converged", "converged"]);
  assert.deepEqual(results.map(({ history }) => history[0].x), [
    { x: 5, y: -2 },
    { x: 2, y: -0.5 },
    { x: 1, y: 0 },
  ]);
});

Deno.test("example: few_assets is the best of all choices of two assets", () => {
  const parameters = { most: 2 };
  const { x, value, bound } = ends("converged", { ...fewAssets, parameters });
  const { solve } = compile({ ...fewAssets, integer: false, parameters });
  let least = Infinity;
  for (let i = 0; i < COUNT; i++) {
    for (let j = 0; j < i; j++) {
      const held = x.held.map((_, k) => Number(k === i || k === j));
      const pair = solve({ bounds: { lower: { held }, upper: { held } } });
      if (pair.success) least = Math.min(least, pair.value);
    }
  }
  near([value, bound], [least, least], 1e-4);
  const two = ends("converged", { ...fewAssets, parameters }, { highs });
  assert.equal(two.x.shares.filter((share) => share !== 0).length, 2);
  const three = ends("converged", fewAssets, { highs });
  assert(three.value < value && three.x.shares.filter((share) => share !== 0).length === 3);
});

Deno.test("example: roster staffs each day, at the cost that HiGHS proves", () => {
  const { x, value } = ends("converged", roster);
  needed.forEach((count, day) => assert(x.filter((week) => week[day] === 1).length >= count));
  assert(x.every((week) => !week.join("").includes("1111")));
  near(ends("converged", roster, { highs }).bound, value, 1e-4);
});
