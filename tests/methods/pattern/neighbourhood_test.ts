import { blackBox } from "../../../mod.ts";
import { pollBorder } from "../../../src/methods/pattern/border_poll.ts";
import { examine } from "../../../src/methods/pattern/examination.ts";
import { sampleGradients } from "../../../src/methods/pattern/gradient_sampling.ts";
import { exploreValleys } from "../../../src/methods/pattern/valleys.ts";
import { assert } from "../../support/assert.ts";
import { finished, partsOf } from "../../support/sampled.ts";

const AXES = [[1, 0], [-1, 0], [0, 1], [0, -1]].map((axis) => Float64Array.from(axis));
const LENGTHS = { reach: 1e-5, lastStep: 1e-8 };
const atZero = (f, bounds) => partsOf({ x0: [0, 0], objective: blackBox((x) => f(...x)), bounds });

Deno.test("the resolution is just above the noise", () => {
  assert(atZero((a, b) => 1 + a + b).around.resolution < 1e-12);
  const { resolution } = atZero((a, b) => 1 + 1e-8 * Math.sin(1e15 * (a + 2 * b))).around;
  assert(resolution > 1e-8 && resolution < 1e-5);
});

Deno.test("gradient sampling descends along a kink that defeats the axes", () => {
  const { around, iterate } = atZero((a, b) => 9 * Math.abs(a - b) + (a + b - 1) ** 2);
  assert(finished(sampleGradients(around, AXES)) && iterate.merit < 0.5);
  assert(!finished(sampleGradients(atZero((a, b) => Math.abs(a) + Math.abs(b)).around, AXES)));
});

Deno.test("the border poll slides along the edge of a region that fails", () => {
  const { around, iterate } = atZero((a, b) => a + b > 0 ? NaN : (a - 2) ** 2 + (b - 1.8) ** 2);
  finished(pollBorder(around));
  assert(iterate.merit < 7.221, `${iterate.merit}`);
});

Deno.test("conjugate strides follow a narrow valley", () => {
  const { around, iterate } = atZero((a, b) => 1e10 * (a - b) ** 2 + (a + b - 1) ** 2);
  finished(exploreValleys(around, [], 1e-6));
  assert(iterate.merit < 0.2, `${iterate.merit}`);
});

Deno.test("the examination names the obstacle, and leaves a corner by all its bounds at once", () => {
  const obstacleOf = (f) => finished(examine(atZero(f).around, AXES, LENGTHS)).obstacle;
  assert.equal(obstacleOf((a, b) => a * a + b * b), undefined);
  assert.equal(obstacleOf((a, b) => Math.abs(a) + b * b), "kink");
  assert.equal(obstacleOf((a, b) => Math.sqrt(a) + b * b), "domain");
  const { around, iterate } = atZero((a, b) => 1 - (a * b) ** 2, { lower: 0, upper: 1 });
  finished(examine(around, AXES, LENGTHS));
  assert(iterate.merit < 0.5);
});
