import { BestPoint } from "../../src/ingredients/best_point.ts";
import { nextRadius } from "../../src/ingredients/radius.ts";
import { Stagnation } from "../../src/ingredients/stagnation.ts";
import { assert } from "../support/assert.ts";

Deno.test("the radius follows how well a step was predicted", () => {
  const ratios = [1, 0.5, 0.1, -1, NaN];
  assert.deepEqual(ratios.map((ratio) => nextRadius(4, 4, ratio)), [8, 4, 2, 1, 1]);
  assert.deepEqual(ratios.map((ratio) => nextRadius(4, 1, ratio)), [4, 4, 0.5, 0.25, 0.25]);
});

Deno.test("an error must fall by its share within the patience", () => {
  const stagnation = new Stagnation(2, 0.5);
  const verdicts = [8, 7, 3, 2.9, 2].map((error) => stagnation.observe(error));
  assert.deepEqual(verdicts, [false, false, false, false, true]);
  stagnation.restart();
  assert(!stagnation.observe(100));
});

Deno.test("a fall in value is progress, once it adds up to more than the noise", () => {
  const stagnation = new Stagnation(2);
  const verdicts = [10, 9.4, 8.8, 8.7, 8.6].map((value) => stagnation.observe(1, value, 1));
  assert.deepEqual(verdicts, [false, false, false, false, true]);
});

Deno.test("the best point is the least infeasible, and then the lowest of the feasible", () => {
  const best = new BestPoint({
    rank: ([objective, infeasibility]) => ({ objective, infeasibility }),
  });
  const points = [[NaN, 0], [0, 9], [-5, 20], [7, 3], [9, 1], [0, 2], [8, 0.5], [8.5, 0]];
  const taken = points.filter((point) => best.offer(point));
  assert.deepEqual(taken, [[0, 9], [7, 3], [9, 1], [8, 0.5]]);
  assert(best.isFeasible);
});
