import { blackBox, compile, maximize, minimize, ops, tf } from "../../mod.ts";
import { resultText } from "../../src/report/text.ts";
import { assert, ends, near, refuses, solves } from "../support/assert.ts";

const towards = (target) => (x) => x.sub(target).square().sum();
const band = (limits) => (x) => ({ band: { value: x, ...limits } });

Deno.test("a range is one row, whose multiplier has the sign of the limit that holds it", () => {
  const inequalities = band({ lower: [0, -Infinity, -1], upper: 2 });
  const problem = { x0: [1, 1, 1], objective: towards([-3, 5, 0.5]), inequalities };
  for (const inner of ["spg", "newton", "interior"]) {
    const result = solves(problem, [0, 2, 0.5], { method: "augmented-lagrangian", inner });
    near(result.constraints.inequalities.band.value, [0, 2, 0.5], 1e-7);
    near(result.constraints.inequalities.band.multiplier, [-6, 6, 0], 1e-6);
    near(result.multipliers.inequalities, [-6, 6, 0], 1e-6);
    solves(problem, [0, 2, 0.5], { warmStart: JSON.parse(JSON.stringify(result)) });
  }
});

Deno.test("a curved range holds for a black box too, which has no multipliers", () => {
  const { constraints } = solves(
    {
      x0: [1, 1],
      objective: blackBox(([a, b]) => (a - 0.3) ** 2 + (b - 0.4) ** 2),
      inequalities: (x) => ({ ring: { value: x.square().sum(), lower: 1, upper: 4 } }),
    },
    [0.6, 0.8],
    {},
    1e-4,
  );
  near(constraints.inequalities.ring.value, 1, 1e-7);
  assert(Number.isNaN(constraints.inequalities.ring.multiplier));
});

Deno.test("the constraints come back under their names, nested as they were given", () => {
  const result = maximize({
    x0: [0, 0],
    objective: (x) => x.dot([1, 2]),
    equalities: (x) => ({ level: ops.diff(x).sum().sub(1) }),
    inequalities: (x) => ({ roof: { east: x.sum().sub(5), west: [x.sub(9), x.sum().neg()] } }),
  });
  const { equalities: { level }, inequalities: { roof } } = structuredClone(result).constraints;
  near([level.value, level.multiplier, roof.east.multiplier], [0, 0.5, 1.5], 1e-8);
  near(roof.west.value, [-7, -6, -5], 1e-8);
  const text = resultText(result, { colour: false });
  assert.match(text, /^roof\.east +\S+ \(multiplier 1\.5\)$/m);
  assert.match(text, /^roof\.west +-7, -6, -5$/m);
});

Deno.test("tensors that are named value and lower stay rows of their own", () => {
  const inequalities = (x) => ({ cap: { value: x.sub(2), lower: tf.sub(1, x) } });
  const { constraints, warnings } = solves({ x0: 0, objective: towards(0), inequalities }, [1]);
  near(constraints.inequalities.cap.lower.multiplier, 2, 1e-7);
  assert.deepEqual(warnings, []);
  const slip = solves(
    { x0: 0, objective: towards(3), inequalities: (x) => band({ lower: tf.scalar(-1) })(x) },
    [0],
  );
  assert.match(slip.warnings[0], /band\.lower.*rows of their own/);
});

Deno.test("a range that cannot hold is named in the conflict", () => {
  const problem = { x0: 0, inequalities: band({ lower: 3, upper: 4 }), bounds: { upper: 2 } };
  const { conflict, message } = ends("infeasible", problem);
  assert.deepEqual([conflict.inequalities, conflict.upper], [[0], [0]]);
  assert.match(message, /inequalities\.band/);
});

Deno.test("bad limits are named", () => {
  const tries = (inequalities) => () => minimize({ x0: [0, 0], inequalities });
  refuses(tries(band({ lower: [0, 3], upper: 2 })), /band\.lower\[1\] is 3, above .*upper\[1\]/);
  refuses(tries(band({ lower: [0, NaN] })), /band\.lower\[1\] is NaN/);
  refuses(tries(band({ upper: [1, 2, 3] })), /band\.upper has the shape \[3\]/);
  refuses(tries(band({ max: 1 })), /Did you mean "upper"/);
  refuses(tries((x) => band({ lower: 0, upper: x })(x)), /band\.upper .*cannot depend on x/);
  refuses(() => minimize({ x0: 0, equalities: band({ lower: 0 }) }), /belong in inequalities/);
});

Deno.test("a solve's own bounds replace those that it gives, and last for that solve", () => {
  let recordings = 0;
  const { solve } = compile({
    x0: { a: 0, b: 0 },
    objective: ({ a, b }) => {
      recordings++;
      return a.sub(3).square().add(b.sub(3).square());
    },
    bounds: { upper: 2 },
  });
  near(solve({ bounds: { upper: { b: 1 } } }).vector, [2, 1]);
  near(solve({ bounds: { lower: 4, upper: 5 }, starts: 3 }).vector, [4, 4]);
  near(solve({ bounds: { upper: Infinity }, method: "pattern-search" }).vector, [3, 3], 1e-6);
  near(solve().vector, [2, 2]);
  assert.equal(recordings, 1);
  refuses(() => solve({ bounds: { lower: { a: 7 } } }), /bounds\.lower\.a is 7, above/);
  refuses(() => minimize({ x0: 0, objective: towards(0) }, { bounds: {} }), /compile\(problem\)/);
});

Deno.test("bounds that fix or free a variable give what a new problem would", () => {
  const n = 40;
  const fixing = (i, value) => ({
    lower: Array(n).fill(-9).with(i, value),
    upper: Array(n).fill(9).with(i, value),
  });
  const penalties = { quadratic: tf.square, curved: tf.cosh, kinked: tf.abs };
  for (const penalty of Object.values(penalties)) {
    const problem = {
      x0: Array(n).fill(0),
      objective: (x) => penalty(ops.diff(x)).sum().add(x.square().mean()),
      equalities: (x) => x.sum().sub(n),
    };
    const { solve } = compile({ ...problem, bounds: fixing(0, 5) });
    const both = { lower: fixing(0, 5).lower.with(7, -2), upper: fixing(0, 5).upper.with(7, -2) };
    for (const bounds of [fixing(0, 5), both, fixing(20, -3), fixing(0, 4)]) {
      const result = solve({ bounds });
      assert.equal(result.status, "converged");
      near(result.vector, ends("converged", { ...problem, bounds }).vector, 1e-6);
    }
  }
});
