import { blackBox, tf } from "../../../mod.ts";
import { assert, ends, near } from "../../support/assert.ts";
import { of } from "../../support/functions.ts";

const box = (fn) => blackBox((x) => fn(...x));

/** Converges with no warning, and with each variable right in proportion to itself. */
function finds(problem, want) {
  const { x, warnings } = ends("converged", problem);
  near(x.map((value, i) => value / want[i]), want.map(() => 1), 1e-6);
  assert.deepEqual(warnings, []);
}

Deno.test("a variable is found to its own digits, from a tiny start or a large one", () => {
  const objective = box((a, b) => Math.log(a / 2e-9) ** 2 + (b - 2) ** 2);
  for (const start of [1e-12, 1e-9, 1]) finds({ x0: [start, 1], objective }, [2e-9, 2]);
});

Deno.test("variables whose answer is 0 end soon, and with no warning", () => {
  const objective = box((a, b, c) => (a + b) ** 2 + (b - c + 1) ** 2 + Math.sinh(a) ** 2);
  for (const x0 of [[1, 1, 1], [1e-17, 1e-7, 2]]) {
    const { x, warnings } = ends("converged", { x0, objective }, { maxEvaluations: 1000 });
    near(x, [0, 0, 1]);
    assert.deepEqual(warnings, []);
  }
});

Deno.test("a start that is a zero with rounding in it does not freeze its variable", () => {
  const objective = box((a, b) => (a - 3) ** 2 + (b - 2) ** 2);
  finds({ x0: [1e-17, 1], objective }, [3, 2]);
  finds({ x0: [1e-17, 1], objective, linear: { A: [[1, 1]], upper: 3 } }, [2, 1]);
  const equalities = of((a, b) => a.sub(3).square().add(b.square()).sub(2));
  finds({ x0: [1e-17, 1e-17], objective: box((a, b) => a + b), equalities }, [2, -1]);
});

Deno.test("a row of 1e-14 is not satisfied by everything", () => {
  const equalities = of((h, oh) => [h.mul(oh).sub(1e-14), h.sub(oh)]);
  finds({ x0: [1, 1], objective: box(() => 0), equalities, bounds: { lower: 0 } }, [1e-7, 1e-7]);
});

Deno.test("rows whose rounding exceeds the feasibility tolerance converge", () => {
  finds({
    x0: [0.05],
    objective: box((area) => 7850 * area),
    inequalities: (area) => tf.div(7e4, area).sub(2.5e8),
    bounds: { lower: 1e-7 },
  }, [2.8e-4]);
  finds({
    x0: [1e11, 1e11, 3e11],
    objective: box((a, b, c) => -Math.log(a / 1e11 * (b / 1e11) ** 2 * (c / 1e11) ** 4)),
    linear: { A: [[1.1, 0.7, 1.3]], lower: 7e11, upper: 7e11 },
    bounds: { lower: 1 },
  }, [1e11 / 1.1, 2e11 / 0.7, 4e11 / 1.3]);
});

Deno.test("only a fall over feasible points is unbounded", () => {
  const below = of((a, b) => a.square().sub(b));
  const result = ends("unbounded", {
    x0: [1, 1],
    objective: box((a, b) => -a - b),
    inequalities: below,
  });
  assert.equal(result.violation, 0);
  const ellipse = of((a, b) => a.square().add(b.square().mul(2)).sub(4));
  const objective = box((a, b) => -(a ** 4) - b ** 4);
  near(ends("converged", { x0: [1, 1], objective, inequalities: ellipse }).value, -16, 1e-6);
});
