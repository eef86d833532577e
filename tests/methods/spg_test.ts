import { blackBox } from "../../mod.ts";
import { assert, near, solves } from "../support/assert.ts";
import {
  banana,
  chainedBanana,
  distanceTo,
  of,
  plainBanana,
  plainBananaGradient,
} from "../support/functions.ts";

for (const memory of [1, 10]) {
  for (const firstStep of ["gradient", "probe"]) {
    Deno.test(`SPG: memory ${memory}, first step by ${firstStep}`, () => {
      const options = { method: "spg", memory, firstStep, history: true };
      const { history } = solves({ x0: [-1.2, 1], objective: banana }, [1, 1], options);
      const rises = history.some(({ value }, k) => k > 0 && value > history[k - 1].value + 1e-12);
      assert.equal(rises, memory > 1);
    });
  }
}

Deno.test("SPG: the probe measures the curvature, so that a round quadratic takes one step", () => {
  const problem = { x0: [4, -7], objective: distanceTo([1, 2]) };
  const first = (firstStep) =>
    solves(problem, [1, 2], { method: "spg", firstStep, history: true }).history[0].x;
  near(first("probe"), [1, 2], 1e-6);
  near(first("gradient"), [4 - 1 / 3, -6]);
});

Deno.test("SPG: never outside the box, with a fixed variable", () => {
  const inside = (x) => {
    assert(x[0] >= -0.1 && x[0] <= 0.3 && x[1] === 0.7);
    return x;
  };
  const objective = blackBox(
    (x) => plainBanana(inside(x)),
    (x, out) => plainBananaGradient(inside(x), out),
  );
  const bounds = { lower: [-0.1, 0.7], upper: [0.3, 0.7] };
  solves({ x0: [0.1, 9], objective, bounds }, [0.3, 0.7], { method: "spg", firstStep: "probe" });
});

Deno.test("SPG: reaches the tolerance long after f has stopped showing progress", () => {
  const objective = (x) => chainedBanana(x).add(1e6);
  solves({ x0: Array(20).fill(0), objective }, Array(20).fill(1), { method: "spg" });
});

Deno.test("SPG: a small slope in a flat valley is not convergence", () => {
  const objective = of((a, b) =>
    a.sub(b).square().mul(1e-4).add(a.add(b).sub(2).square().mul(1e-10))
  );
  solves({ x0: [5, 4], objective }, [1, 1], { method: "spg" });
});
