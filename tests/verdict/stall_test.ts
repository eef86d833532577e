import { blackBox, minimize, tf } from "../../mod.ts";
import { assert, ends } from "../support/assert.ts";
import { plainBanana, plainBananaGradient } from "../support/functions.ts";
import { truss } from "../support/natural_problems.ts";

const causeOf = (problem, options) => ends("stalled", problem, options).message;

Deno.test("a wrong gradient is named, even where it vanishes", () => {
  const objective = blackBox(
    ([a, b]) => (a - 1) ** 2 + (b - 1) ** 2,
    ([a, b], out) => out.set([2 * (a - 1), 2 * (b - 2)]),
  );
  assert.match(
    causeOf({ x0: { a: 1, b: 2 }, objective }),
    /gradient is wrong: its slope in b is .* gives 2\b/,
  );
});

Deno.test("a right gradient is not blamed for noise in the values", () => {
  const objective = blackBox((x) => Math.fround(1 + plainBanana(x)), plainBananaGradient);
  assert.doesNotMatch(minimize({ x0: [-1.2, 1], objective }).message, /wrong/);
});

Deno.test("arithmetic on what was read of x is not convergence", () => {
  const objective = (x) => x.square().sum().add((x.dataSync()[0] - 1) ** 2);
  assert.match(causeOf({ x0: [3, 3], objective }), /read of x/);
});

Deno.test("a stall names the op that jumps", () => {
  const objective = (x) => x.sub(3).square().add(x.sub(0.5).floor().mul(10).relu()).sum();
  assert.match(causeOf({ x0: [1], objective }), /jump.*tf\.floor/);
});

Deno.test("a stall names the op with a kink", () => {
  const objective = (x) => x.sub(Math.PI).abs().add(x.mul(0.3)).sum();
  assert.match(causeOf({ x0: [1], objective }, { method: "gradient-descent" }), /kink of tf\.abs/);
});

Deno.test("a stall at the edge of a domain says so", () => {
  const objective = (x) => tf.sub(1, x).pow(1.5).sub(x).sum();
  assert.match(causeOf({ x0: [0], objective }), /NaN or infinite/);
});

Deno.test("a solve at its answer says so, where the rows are tangent or the minimum is singular", () => {
  const discs = (x) => x.sub([[0, 1], [0, -1]]).square().sum(1).sub(1);
  const tangent = ends("converged", {
    x0: [1, 1],
    objective: (x) => x.gather(0),
    inequalities: discs,
  });
  assert(Math.abs(tangent.value) < 1e-3 && tangent.iterations < 200, `${tangent.iterations}`);
  const chain = (x) => x.slice(0, 9).add(x.slice(1)).pow(4).sum().add(x.gather(0).square());
  const singular = ends("converged", { x0: new Array(10).fill(1), objective: chain });
  assert(singular.value < 1e-25 && singular.iterations < 2000, `${singular.iterations}`);
});

Deno.test("a solve that only crawls ends by itself", () => {
  assert(minimize(truss(2, 2)).iterations < 3000);
});
