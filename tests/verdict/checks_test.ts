/** The checks alone, on points and multipliers that no solver has made. */
import { tf } from "../../mod.ts";
import { FinalCheck } from "../../src/verdict/final_check.ts";
import { isFitted } from "../../src/verdict/fit_check.ts";
import { assert } from "../support/assert.ts";
import { distanceTo, of } from "../support/functions.ts";
import { drain, partsOf } from "../support/smooth.ts";

function holds(problem, x, y, standard = "rounding") {
  const { model, hessian, at } = partsOf(problem);
  return drain(new FinalCheck(model, hessian, 1e-8).holds(at(x, y), standard)).value;
}

const disc = {
  x0: [0, 0],
  objective: distanceTo([3, 4]),
  inequalities: (x) => x.square().sum().sub(1),
};

Deno.test("it needs the rows to hold, the right multiplier, and no multiplier off a limit", () => {
  assert(holds(disc, [0.6, 0.8], [4], "tolerance"));
  assert(!holds(disc, [0.6, 0.8], [4.01]));
  assert(!holds(disc, [0.75, 1], [3]));
  assert(!holds(disc, [0.3, 0.4], [9]));
});

Deno.test("a small slope is not enough, in a flat valley or beside a far origin", () => {
  const valley = of((a, b) => a.sub(b).square().add(a.add(b).square().mul(1e-12)));
  assert(!holds({ x0: [1, 1], objective: valley }, [1, 1]));
  const dated = { x0: [1.7e9], objective: distanceTo([1.7e9]) };
  assert(!holds(dated, [1.7e9 + 1], [], "tolerance"));
});

Deno.test("a row with a tiny constant does not hold at 0, but one with none does at noise", () => {
  const water = { x0: [1, 1], equalities: of((h, oh) => h.mul(oh).sub(1e-14)) };
  assert(holds(water, [1e-13, 0.1]));
  for (const h of [0, 1e-20, 2e-13]) assert(!holds(water, [h, 0.1]));
  assert(holds({ x0: [1, 1], equalities: of((a, b) => a.sub(b)) }, [1e-20, -3e-19]));
});

Deno.test("a variable that has drifted far does not excuse the slope of another", () => {
  const split = {
    x0: [0, 0, 0],
    objective: (x) => x.dot([1, -1, 1]),
    equalities: of((plus, minus) => plus.sub(minus)),
    bounds: { lower: 0 },
  };
  assert(holds(split, [1e7, 1e7, 0], [-1]));
  assert(!holds(split, [1e7, 1e7, 5], [-1]));
});

Deno.test("a fit needs full rank and a negligible Gauss–Newton step", () => {
  const fitted = (residuals, x) => {
    const { model, at } = partsOf({ x0: x, residuals });
    return drain(isFitted(model, at(x), 1e-8, "tolerance")).value;
  };
  const line = of((a, b) => b.mul([0, 1, 2, 3]).add(a).sub([1, 3, 2, 5]));
  assert(fitted(line, [1.1, 1.1]));
  assert(!fitted(line, [1.1, 1.100001]));
  assert(!fitted((x) => tf.sub(x.sum(), [1, 3]), [1, 1]));
});

function infeasibility(problem, x, y) {
  const { goal, at } = partsOf({ x0: x, ...problem });
  return goal.infeasibilityAt(at(x, y));
}

Deno.test("linear rows are proven infeasible only by multipliers that cancel", () => {
  const planes = (tilt) => ({ equalities: (x) => [x.sum().sub(1), x.dot([1, 1 + tilt]).sub(2)] });
  assert.equal(infeasibility(planes(0), [0.75, 0.75], [1, -1]), "proven");
  assert.equal(infeasibility(planes(0), [0.75, 0.75], [1, -0.9]), undefined);
  assert.equal(infeasibility(planes(1e-7), [0.75, 0.75], [1, -1]), undefined);
  const far = { equalities: (x) => x.mul(1e-20).sub(1) };
  assert.equal(infeasibility(far, [0], [-1]), undefined);
  assert.equal(infeasibility({ ...far, bounds: { upper: 1e19 } }, [0], [-1]), "proven");
});

Deno.test("a curved row needs a minimum of its violation, and a plateau is none", () => {
  assert.equal(infeasibility({ equalities: (x) => x.square().add(1) }, [1e-9], [1]), "local");
  assert.equal(infeasibility({ equalities: (x) => x.square().add(1) }, [0.1], [1]), undefined);
  assert.equal(infeasibility({ equalities: (x) => x.exp().sub(1) }, [-100], [-1]), undefined);
  const steep = { equalities: (x) => x.exp().sub(1000), bounds: { upper: 10 } };
  assert.equal(infeasibility(steep, [0], [-1]), undefined);
});
