import * as fc from "fast-check";
import { minimize, tf } from "../../mod.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, near } from "../support/assert.ts";
import { of } from "../support/functions.ts";
import { NATURAL_PROBLEMS, shifted } from "../support/natural_problems.ts";

const times = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9];
const corners = [[0, 0], [8, 0], [3, 6], [4, 2]];

/** Fits by their residuals, and problems with kinks. */
const MORE = {
  "a hinge": [{
    x0: [2.3, 1, 1],
    residuals: of((when, level, rate) =>
      tf.sub(times, when).relu().mul(rate).add(level)
        .sub(times.map((t) => 2 + 0.5 * Math.max(0, t - 4.4)))
    ),
  }, [4.4, 2, 0.5]],
  "a sigmoid": [{
    x0: [3, 1, 1],
    residuals: of((middle, width, top) =>
      tf.sub(times, middle).div(width).sigmoid().mul(top)
        .sub(times.map((t) => 3 / (1 + Math.exp((5.2 - t) / 0.8))))
    ),
  }, [5.2, 0.8, 3]],
  "ranges to masts": [{
    x0: [0, 0],
    residuals: (x) =>
      x.sub(corners).norm(2, 1).sub(corners.map(([a, b]) => Math.hypot(a - 2, b - 3))),
  }, [2, 3]],
  "the least circle": [{
    x0: [0, 0, 0],
    objective: of((_a, _b, radius) => radius),
    inequalities: (x) => [x.slice(0, 2).sub(corners).norm(2, 1).sub(x.slice(2))],
  }, [4, 1.75, Math.hypot(4, 1.75)]],
  "a line by absolute deviations": [{
    x0: [1, 1],
    objective: of((a, b) =>
      b.mul(times).add(a).sub(times.map((t) => t === 4 ? 30 : 3 * t - 2)).abs().sum()
    ),
  }, [-2, 3]],
};
const PROBLEMS = { ...NATURAL_PROBLEMS, ...MORE };

const spreads = fc.tuple(fc.constantFrom(-1, 0, 1), fc.integer({ min: 0, max: 12 }))
  .map(([sign, halves]) => sign * 10 ** (halves / 2));

Deno.test("a shift of the origin by up to 1e6 spreads changes neither the status nor the answer", () =>
  forAll(
    fc.constantFrom(...Object.keys(PROBLEMS)),
    fc.tuple(spreads, spreads, spreads),
    (name, factors) => {
      const [problem, answer] = PROBLEMS[name];
      const shifts = answer.map((value, i) => value * factors[i]);
      const { status, x, warnings } = minimize(shifted(problem, shifts));
      assert.deepEqual([status, warnings], ["converged", []]);
      near(x.map((value, i) => (value - shifts[i]) / answer[i]), answer.map(() => 1), 1e-5);
    },
  ));
