/** Square systems of equations: the phase alone, and within its plan. */
import * as fc from "fast-check";
import { minimize, tf } from "../../mod.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, near } from "../support/assert.ts";
import { dot, of, wave } from "../support/functions.ts";
import { runPhase } from "../support/smooth.ts";

function rootOf(problem) {
  const outcome = runPhase("damped-newton", problem);
  assert.equal(outcome.reason, "solved");
  return outcome;
}

const inProportion = (got, want) => near(got.map((x, i) => x / want[i]), want.map(() => 1), 1e-6);

Deno.test("each species of a titration is right in proportion to itself", () => {
  for (const constants of [[1.8e-5], [4.5e-7, 4.7e-11], [7.5e-3, 6.2e-8, 4.8e-13]]) {
    for (const [h, start] of [[1e-5, 1], [1e-9, 1e-7], [1e-13, 1e-3]]) {
      const forms = constants.reduce((all, k) => [...all, all.at(-1) * k / h], [1]);
      const total = forms.reduce((sum, form) => sum + form);
      const want = [h, 1e-14 / h, ...forms.map((form) => 0.05 * form / total)];
      const charges = [1, -1, ...forms.map((_, i) => -i)];
      for (const isRatio of [true, false]) {
        const equalities = (x) => {
          const [h, oh, ...forms] = x.unstack();
          return [
            h.mul(oh).sub(1e-14),
            ...constants.map((k, i) =>
              isRatio
                ? h.mul(forms[i + 1]).div(forms[i]).sub(k)
                : h.mul(forms[i + 1]).sub(forms[i].mul(k))
            ),
            tf.addN(forms).sub(0.05),
            x.dot(charges).sub(dot(charges, want)),
          ];
        };
        const x0 = want.map(() => start);
        inProportion(rootOf({ x0, equalities, bounds: { lower: 0 } }).x, want);
      }
    }
  }
});

Deno.test("damping reaches a root that full steps miss, whatever the units of the rows", () => {
  const [plain, scaled] = [[1, 1], [1e-12, 1e9]].map(([first, second]) =>
    rootOf({
      x0: [10, -7],
      equalities: of((
        a,
        b,
      ) => [a.add(b).sub(9).atan().mul(first), a.sub(b).sub(1).atan().mul(second)]),
    })
  );
  near([...plain.x, ...scaled.x], [5, 4, 5, 4]);
  // Large rows may need one more step to be within the absolute `feasibilityTolerance`.
  assert([0, 1].includes(scaled.iterations - plain.iterations));
});

Deno.test("a singular start is left, and a fixed variable stays", () => {
  const equalities = of((a, b, c) => [a.mul(b).sub(c), a.square().sub(4)]);
  const bounds = { lower: [0, 0, 6], upper: [9, 9, 6] };
  near(rootOf({ x0: [0, 0, 6], equalities, bounds }).x, [2, 3, 6]);
});

Deno.test("with no root in the bounds, the point is back at its start", () => {
  const { reason, x } = runPhase("damped-newton", {
    x0: [3],
    equalities: (x) => x.add(1),
    bounds: { lower: 0 },
  });
  assert.deepEqual([reason, x], ["jammed", [3]]);
});

const powers = (n) => fc.array(fc.integer({ min: -10, max: 10 }), { minLength: n, maxLength: n });
const plantedSystems = fc.integer({ min: 1, max: 5 }).chain((n) =>
  fc.record({
    rows: powers(n),
    variables: powers(n),
    phase: fc.nat(1000),
    start: fc.constantFrom(0, 0.1, 1, 30),
    isBounded: fc.boolean(),
  })
);

Deno.test("a system with a root is never infeasible, with units over 20 orders of magnitude", () =>
  forAll(plantedSystems, ({ rows, variables, phase, start, isBounded }) => {
    const irregular = (k) => wave(rows.length, phase + k).map((v) => Math.sin(99 * v));
    const units = variables.map((power) => 10 ** power);
    const root = irregular(-1).map((v) => 1.5 + v);
    // A diagonally dominant matrix plus rising cubes has one root, and no other least violation.
    const A = rows.map((_, j) => irregular(j).map((v, i) => i === j ? rows.length : v));
    const sides = (u) => tf.dot(A, u).add(u.pow(3));
    const { status, vector } = minimize({
      x0: units.map((unit) => start * unit),
      equalities: (x) =>
        sides(x.div(units)).sub(A.map((row, j) => dot(row, root) + root[j] ** 3))
          .mul(rows.map((power) => 10 ** power)),
      bounds: isBounded ? { lower: 0 } : undefined,
    });
    assert.equal(status, "converged");
    inProportion([...vector], root.map((v, i) => v * units[i]));
  }));
