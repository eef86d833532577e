import * as fc from "fast-check";
import { maximize, minimize, sets, tf } from "../../mod.ts";
import { forAll, integers } from "../support/arbitraries.ts";
import { assert, ends, near, solves } from "../support/assert.ts";
import { wave } from "../support/functions.ts";

const A = Array.from(
  { length: 40 },
  (_, i) => [...wave(6, 7 * i)].map((v, j) => Math.sin(100 * v * (i + j))),
);
const b = A.map((row, i) => 3 * row[0] - 2 * row[3] + 0.1 * Math.sin(i * i));
const zeros = (length) => new Array(length).fill(0);

/** Each has its minimum, 0, on the kink at (1, 2), where the tilt leaves no smooth piece stationary. */
const KINKS = {
  "abs": (d) => d.abs().sum(),
  "relu": (d) => d.relu().add(d.neg().relu()).sum(),
  "relu6": (d) => d.relu6().add(d.neg().relu6()).sum(),
  "leakyRelu": (d) => tf.leakyRelu(d, -0.5).sum(),
  "maximum and minimum": (d) => tf.maximum(d, 0).sub(tf.minimum(d, 0)).sum(),
  "clipByValue": (d) => d.clipByValue(0, 9).sub(d.clipByValue(-9, 0)).sum(),
  "max on an axis": (d) => tf.stack([d, d.neg(), d.mul(0.5)]).max(0).sum(),
  "min": (d) => tf.concat([d, d.neg()]).min().neg(),
  "the 1-norm": (d) => d.norm(1),
  "the 2-norm": (d) => d.norm(),
  "the ∞-norm": (d) => d.norm(Infinity),
  "a root of weighted squares": (d) => d.square().mul([4, 9]).mean().sqrt(),
  "a root of a dot product": (d) => d.dot(d).sqrt(),
  "a nest": (d) => tf.maximum(d.norm(), d.abs().sum().mul(0.9)).expm1(),
  "a loss": (d) => tf.losses.absoluteDifference([0, 0], d),
};

for (const [name, kink] of Object.entries(KINKS)) {
  Deno.test(`a minimum on the kink of ${name} is found`, () => {
    // A tilt that is not linear keeps the kinks from being lifted.
    for (const tilt of [(s) => s, (s) => s.tanh()]) {
      const objective = (x) => kink(x.sub([1, 2])).add(tilt(x.sum().sub(3)).mul(0.1));
      const { value, optimality } = solves({ x0: [4, -1], objective }, [1, 2], {}, 1e-8);
      near(value, 0, 1e-8);
      assert(optimality < 1e-6);
    }
  });
}

Deno.test("piecewise-linear problems agree with their linear programmes", () => {
  const n = 3;
  const rows = (count) => fc.array(integers(n + 1, 5), { minLength: count, maxLength: count });
  forAll(rows(4), rows(3), rows(2), (summed, topped, limited) => {
    const affine = (matrix, x) => tf.dot(matrix, tf.concat([x, tf.ones([1])]));
    const bounds = { lower: { x: -4 }, upper: { x: 4 } };
    const room = limited.reduce((sum, row) => sum + Math.abs(row[n]), 1);
    const kinked = ends("converged", {
      x0: { x: zeros(n) },
      objective: ({ x }) => affine(summed, x).abs().sum().add(affine(topped, x).max()),
      inequalities: ({ x }) => affine(limited, x).relu().sum().sub(room),
      bounds,
    });
    const lifted = ends("converged", {
      x0: { x: zeros(n), sizes: zeros(4), top: 0, excess: zeros(2) },
      objective: ({ sizes, top }) => sizes.sum().add(top),
      inequalities: ({ x, sizes, top, excess }) => [
        affine(summed, x).sub(sizes),
        affine(summed, x).neg().sub(sizes),
        affine(topped, x).sub(top),
        affine(limited, x).sub(excess),
        excess.neg(),
        excess.sum().sub(room),
      ],
      bounds,
    });
    near(kinked.value, lifted.value, 1e-6);
  });
});

Deno.test("a concave kink is left, in the objective, in a row, at a bound and in a set", () => {
  const down = (x) => x.abs().sum().neg();
  near(
    ends("converged", { x0: [0], objective: (x) => x.square().sum().add(down(x)) }).value,
    -0.25,
  );
  near(
    ends("converged", {
      x0: [0],
      objective: (x) => x.square().sum(),
      inequalities: (x) => down(x).add(1),
    }).value,
    1,
  );
  near(
    ends("converged", { x0: [0, 0], objective: down, bounds: { lower: [-1, 0], upper: [0, 2] } })
      .value,
    -3,
  );
  near(ends("converged", { x0: [0, 0], objective: down, set: sets.ball(0, 1) }).value, -Math.SQRT2);
  near(
    ends("converged", { x0: [0], objective: (x) => x.square().sub(x.relu()).sum() }).value,
    -0.25,
  );
});

Deno.test("values, violations and multipliers are those of the user's own problem", () => {
  const seen = [];
  const { multipliers } = solves(
    {
      x0: [2, 2],
      objective: (x) => x.sub([3, 1]).square().sum().add(x.abs().max()),
      inequalities: (x) => x.abs().sum().sub(1),
    },
    [1, 0],
    { onIteration: (iteration) => void seen.push(iteration) },
  );
  near(multipliers.inequalities, [3]);
  for (const { x: [p, q], value, violation } of seen) {
    near(value, (p - 3) ** 2 + (q - 1) ** 2 + Math.max(Math.abs(p), Math.abs(q)), 1e-12);
    near(violation, Math.max(0, Math.abs(p) + Math.abs(q) - 1), 1e-12);
  }
});

Deno.test("kinks in raw units, on a set, and under maximize", () => {
  const fit = (unit, more) =>
    ends("converged", {
      x0: zeros(6),
      objective: (x) => tf.dot(A, x).sub(b.map((v) => v * unit)).abs().sum(),
      ...more,
    }).value / unit;
  for (const unit of [1e-9, 1e9]) near(fit(unit), fit(1));
  near(fit(1, { set: sets.l1Ball(4) }), fit(1, { inequalities: (x) => x.abs().sum().sub(4) }));
  const demands = Array.from({ length: 101 }, (_, k) => 1000 + 10 * k);
  near(
    maximize({
      x0: 0,
      objective: (stock) => tf.minimum(stock, demands).mean().mul(5).sub(stock.mul(3)),
    }).x,
    1400,
  );
});

Deno.test("kinks that are never met cost no evaluations", () => {
  const residuals = (x) => tf.dot(A, x).sub(b);
  const costs = (objective) => ends("converged", { x0: zeros(6), objective }).evaluations.objective;
  assert(costs((x) => tf.losses.huberLoss(b, tf.dot(A, x))) < 15);
  assert(costs((x) => residuals(x).norm()) < 15);
  assert(costs((x) => tf.logSumExp(x).add(x.square().sum())) < 8);
});

Deno.test("a problem with kinks can be infeasible or unbounded", () => {
  ends("infeasible", {
    x0: [1, 1],
    objective: (x) => x.sum(),
    inequalities: (x) => x.abs().sum().add(1),
  });
  ends("unbounded", { x0: [1, 1], objective: (x) => x.gather(0).abs().sub(x.gather(1)) });
});

Deno.test("an early exit returns the best true value", () => {
  const values = [];
  const onIteration = ({ value }) => void values.push(value);
  const { value, status } = minimize({
    x0: zeros(6),
    objective: (x) => tf.dot(A, x).sub(b).abs().max(),
  }, { maxIterations: 5, onIteration });
  assert(status === "max-iterations" && value <= Math.min(...values));
});
