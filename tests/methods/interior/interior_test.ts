import hs71 from "../../../examples/hs71.ts";
import { landing } from "../../../examples/landing.ts";
import { traffic } from "../../../examples/traffic.ts";
import { blackBox, compile, minimize, sets, tf } from "../../../mod.ts";
import { assert, ends, near, refuses, solves } from "../../support/assert.ts";
import { inUnits, NATURAL_PROBLEMS, truss } from "../../support/natural_problems.ts";

const INTERIOR = { inner: "interior" };
const filled = (length, value) => new Array(length).fill(value);

Deno.test("the interior method finds what the active-set method finds, exactly on the bounds", () => {
  const [ours, theirs] = ["interior", "newton"].map((inner) => ends("converged", hs71, { inner }));
  near(ours.vector, theirs.vector);
  for (const kind of ["equalities", "inequalities", "bounds"]) {
    near(ours.multipliers[kind], theirs.multipliers[kind], 1e-6);
  }
  assert.equal(ours.vector[0], 1);
  assert.equal(ours.method, "augmented-lagrangian");
  assert(ours.iterations < 15);
});

Deno.test("it solves problems in natural units, and in any others", () => {
  for (const [name, [problem]] of Object.entries(NATURAL_PROBLEMS)) {
    const { value } = ends("converged", problem);
    for (const unit of [1e-6, 1, 1e6]) {
      const result = minimize(
        inUnits(problem, { x: filled(9, unit), rows: filled(9, 1 / unit), f: 1 }),
        {
          method: "augmented-lagrangian",
          ...INTERIOR,
        },
      );
      assert(result.success, `${name} in units of ${unit}: ${result.message}`);
      near(result.value, value, 1e-6);
    }
  }
});

Deno.test("its iterations hardly depend on the mesh", () => {
  const [coarse, fine] = [50, 1500].map((steps) => ends("converged", landing(steps)));
  near(fine.value, coarse.value, 1e-3);
  assert(fine.iterations < 2.5 * coarse.iterations, `${coarse.iterations}, ${fine.iterations}`);
});

Deno.test("it sizes a truss", () => assert(ends("converged", truss(4, 2)).iterations < 300));

Deno.test("fixed variables, dependent rows and a dense row do no harm", () => {
  const n = 2000;
  const total = (x) => x.sum().sub(n);
  const { x, evaluations } = ends("converged", {
    x0: filled(n, 0),
    objective: (x) => x.square().sum(),
    equalities: (x) => tf.stack([total(x), total(x).mul(2)]),
    bounds: { lower: [3, ...filled(n - 1, -Infinity)], upper: [3, ...filled(n - 1, Infinity)] },
  });
  near(x, [3, ...filled(n - 1, (n - 3) / (n - 1))]);
  assert(evaluations.hessian < 200);
});

Deno.test("it calls a black box only within the bounds", () => {
  const inside = (x) => assert(x.every((value) => value >= 0 && value <= 1));
  const objective = blackBox(
    (x) => inside(x) ?? (x[0] + 1) ** 2 + (x[1] - 2) ** 2 + x[2] ** 2,
    (x, out) => inside(x) ?? out.set([2 * (x[0] + 1), 2 * (x[1] - 2), 2 * x[2]]),
  );
  const problem = {
    x0: [0, 0, 1],
    objective,
    equalities: (x) => x.sum().sub(1.25),
    bounds: { lower: 0, upper: 1 },
  };
  solves(problem, [0, 1, 0.25], INTERIOR);
});

Deno.test("a large problem with no feasible point is infeasible", () => {
  const problem = traffic(20);
  const { iterations } = ends("infeasible", { ...problem, bounds: { lower: 0, upper: 1000 } });
  assert(iterations < 300);
  const weak = landing(300);
  ends("infeasible", {
    ...weak,
    bounds: { ...weak.bounds, upper: { thrust: 1500, duration: 200 } },
  });
});

Deno.test("a ray and a saddle are handed to the active-set method", () => {
  const steps = (x) => x.slice(1).sub(x.slice(0, x.size - 1));
  ends("unbounded", {
    x0: filled(50, 1),
    objective: (x) => x.sum().neg(),
    equalities: steps,
    bounds: { lower: 0 },
  });
  const saddle = {
    x0: filled(50, 0),
    objective: (x) => x.square().sum().neg(),
    equalities: steps,
    bounds: { lower: -1, upper: 1 },
  };
  near(ends("converged", saddle).value, -50);
});

Deno.test("an early exit returns the best point", () => {
  const seen = [];
  const onIteration = ({ violation }) => void seen.push(violation);
  const { violation } = ends("max-iterations", landing(100), { maxIterations: 4, onIteration });
  assert(violation <= 2 * Math.min(...seen));
  assert(ends("max-evaluations", landing(100), { maxEvaluations: 5 }).evaluations.objective <= 5);
});

Deno.test("a warm start saves most of the iterations of a large problem", () => {
  const base = traffic(12);
  const objective = (flow, { toll }) =>
    base.objective(flow).add(flow.slice(0, 200).sum().mul(toll));
  const { solve } = compile({ ...base, objective, parameters: { toll: 0 } });
  const first = solve();
  const [cold, warm] = [undefined, first].map((warmStart) =>
    solve({ parameters: { toll: 0.05 }, warmStart })
  );
  assert(cold.success && warm.success);
  near(warm.value, cold.value);
  assert(warm.iterations < 0.7 * cold.iterations, `${warm.iterations}, ${cold.iterations}`);
});

Deno.test("it refuses a set", () => {
  const problem = {
    x0: [1, 1],
    objective: (x) => x.sum(),
    equalities: (x) => x.gather(0),
    set: sets.ball(0, 1),
  };
  refuses(() => minimize(problem, INTERIOR), /options\.inner.*"spg"/);
});

Deno.test("with no bounds, ρ rises whenever it holds the steps back", () => {
  // The rows' slopes vanish at the answer, so their multipliers grow without limit.
  const { x, iterations } = ends("converged", {
    x0: Array(30).fill(2),
    objective: (x) => x.sum(),
    equalities: (x) => x.sub(1).square().sub(1e-12),
  });
  near(x, Array(30).fill(1 + 1e-6), 3e-6);
  assert(iterations < 60, `${iterations} iterations`);
});

Deno.test("the last steps are solved accurately beside bounds that pull hard", () => {
  ends("converged", traffic(63), { maxIterations: 90 });
});
