import { blackBox } from "../../../mod.ts";
import { restore } from "../../../src/methods/pattern/restoration.ts";
import { assert, near } from "../../support/assert.ts";
import { of } from "../../support/functions.ts";
import { partsOf } from "../../support/sampled.ts";

function restored(problem) {
  const { model, polyhedron, x0 } = partsOf({ objective: blackBox(() => 0), ...problem });
  const before = model.budget.evaluations.objective;
  const result = restore(model, polyhedron, x0);
  assert.equal(model.budget.evaluations.objective, before, "it calls no objective");
  return result;
}

Deno.test("restoration meets the rows within the polyhedron", () => {
  const { x, ending } = restored({
    x0: [1, 0],
    equalities: (x) => x.square().sum().sub(25),
    linear: { A: [[1, -1]], lower: 1, upper: 1 },
  });
  assert.equal(ending, "feasible");
  near(x, [4, 3]);
});

Deno.test("a violation that falls slowly is not stationary", () => {
  const flat = { x0: Array(5).fill(0.01), equalities: (x) => x.prod().sub(330) };
  assert.equal(restored({ ...flat, bounds: { lower: 0 } }).ending, "feasible");
  assert.notEqual(restored({ x0: [0], equalities: (x) => x.exp() }).ending, "infeasible");
});

Deno.test("rows that conflict end at a stationary point of their violation", () => {
  const discs = of((a, b) => [a, a.sub(4)].map((u) => u.square().add(b.square()).sub(1)));
  const { x, ending } = restored({ x0: [2, 3], inequalities: discs });
  assert.equal(ending, "infeasible");
  near(x, [2, 0], 1e-4);
  const beyond = {
    x0: [0.5],
    equalities: (x) => x.square().sub(4),
    bounds: { lower: 0, upper: 1 },
  };
  assert.equal(restored(beyond).ending, "infeasible");
});
