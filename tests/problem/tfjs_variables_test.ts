import {
  blackBox,
  compile,
  leastSquares,
  maximize,
  minimize,
  minimizeAsync,
  tf,
} from "../../mod.ts";
import { renderReport } from "../../src/report/mod.ts";
import { assert, ends, near, refuses, solves } from "../support/assert.ts";
import { ROOT } from "../support/processes.ts";

function pair() {
  const [a, b] = tf.tidy(() => [tf.variable(tf.scalar(7)), tf.variable(tf.tensor([8, 9]))]);
  const residuals = () => [a.sub(0.1), b.sub([1, 2]), a.sub(0.1)];
  const objective = () => tf.addN(residuals().map((r) => r.square().sum()));
  const held = () => tf.tidy(() => [...a.mul(1).dataSync(), ...b.mul(1).dataSync()]);
  return { a, b, variables: [a, b], residuals, objective, held };
}

async function leaksNothing(action) {
  const before = tf.memory();
  await action();
  assert.deepEqual(tf.memory(), before);
}

Deno.test("every entry point leaves its answer in the variables, and no tensor behind", async () => {
  for (
    const solve of [
      ({ variables, objective }) => minimize({ variables, objective }, { history: true }),
      ({ variables, objective }) =>
        minimize({ variables, objective, bounds: { lower: -9, upper: 9 } }, { starts: 3 }),
      ({ variables, objective }) => maximize({ variables, objective: () => objective().neg() }),
      ({ variables, residuals }) => leastSquares({ variables, residuals }),
      ({ variables, objective }) => minimizeAsync({ variables, objective }),
      ({ variables, objective }) => compile({ variables, objective }).solveAsync(),
      ({ variables, objective, a }) =>
        minimize({ variables, objective: () => objective().add(0 * a.dataSync()[0]) }),
    ]
  ) {
    const made = pair();
    await leaksNothing(async () => {
      const { x } = await solve(made);
      near([x[0], ...x[1]], [0.1, 1, 2], 1e-9);
    });
    near(made.held(), [0.1, 1, 2]);
  }
});

Deno.test("variables take parameters, bounds and constraints, and have a report", () => {
  const { a, b, variables, objective, held } = pair();
  const problem = {
    variables,
    objective,
    parameters: { total: 5 },
    equalities: ({ total }) => b.sum().sub(total),
    bounds: { lower: [1, 0] },
  };
  const result = solves(problem, [1, 2, 3]);
  a.assign(tf.scalar(4));
  assert.match(renderReport(problem, result), /x\[1\]\[0\]/);
  near(held(), [4, 2, 3]);
});

Deno.test("a compiled problem starts from what the variables hold", () => {
  const { a, variables, objective } = pair();
  const { solve } = compile({ variables, objective });
  a.assign(tf.scalar(3));
  near(solve({ maxIterations: 0 }).vector, [3, 8, 9]);
  const first = solve();
  assert.deepEqual(solve({ maxIterations: 0 }).vector, first.vector);
  near(solve({ x0: [1, [2, 3]], maxIterations: 0 }).vector, [1, 2, 3]);
  a.dispose();
  refuses(solve, /variables\[0\] has been disposed/);
});

Deno.test("after a throw the variables hold their start", async () => {
  const { variables, objective, held } = pair();
  const fail = () => assert.fail("planned");
  await leaksNothing(() => {
    assert.throws(() => minimize({ variables, objective, equalities: fail }), /planned/);
    assert.throws(
      () => minimize({ variables, objective: () => tf.grad(fail)(variables[0]) }),
      /planned/,
    );
    assert.throws(() => minimize({ variables, objective }, { onIteration: fail }), /planned/);
  });
  assert.deepEqual(held(), [7, 8, 9]);
});

Deno.test("an answer too large for float32 is not put in the variables", () => {
  const { a } = pair();
  const { warnings } = minimize({
    variables: [a],
    objective: () => a.log(),
    bounds: { lower: 1e40 },
  });
  assert.match(warnings.join(), /left as they were/);
  assert.equal(a.arraySync(), 7);
});

Deno.test("frozen and unlisted variables are data, and shared ones count once", () => {
  const zero = tf.scalar(0);
  const [a, twin, unlisted, frozen] = [true, true, true, false].map((is) => tf.variable(zero, is));
  const objective = () => a.add(unlisted).add(frozen).sub(1).square().add(twin.sub(2).square());
  solves({ variables: [a, frozen, twin, a], objective }, [1, 2]);
  near([zero, unlisted, frozen].map((t) => t.arraySync()), [0, 0, 0]);
});

Deno.test("a variable that a function assigns keeps a constant, and nothing else", async () => {
  const { a, b, held } = pair();
  await leaksNothing(() => {
    const outside = tf.scalar(5);
    function objective(x) {
      a.assign(outside);
      outside.dispose();
      b.assign(x);
      return b.sub(a).square().sum();
    }
    solves({ x0: [0, 0], objective }, [5, 5]);
  });
  assert.deepEqual(held(), [5, 8, 9]);
});

Deno.test("a variable that is made and disposed in a function leaves no tensor", () => {
  const before = tf.memory().numTensors;
  function objective(x) {
    const scratch = tf.variable(tf.scalar(1));
    scratch.assign(x.sub(scratch));
    const value = scratch.square();
    scratch.dispose();
    return value;
  }
  solves({ x0: 0, objective }, [1]);
  assert.equal(tf.memory().numTensors, before);
});

Deno.test("bad variables are refused by position", () => {
  const { a, variables, objective } = pair();
  const fails = (fields, message) =>
    refuses(() => minimize({ variables, objective, ...fields }), message);
  fails({ x0: 1 }, /both x0 and variables/);
  fails({ variables: a }, /^variables is a float32 tensor.*Give a list/);
  fails({ variables: [a, tf.scalar(1)] }, /^variables\[1\] is .*tf.variable/);
  fails({ variables: [a, null] }, /^variables\[1\] is null/);
  fails({ variables: [] }, /nothing to train/);
  fails({ variables: [tf.variable(tf.scalar(1, "int32"))] }, /^variables\[0\] .*float32/);
  fails({ variables: [a, tf.variable(tf.tensor([1, NaN]))] }, /^variables\[1\]\[1\] is NaN/);
  fails({ objective: blackBox(() => 1) }, /blackBox.*Give x0/);
  fails({ bounds: { lower: [0] } }, /^bounds.lower is a list of 1. It must be a list of 2/);
});

Deno.test("x0 may be a list of tensors of any shapes", () => {
  const x0 = [tf.zeros([2, 1]), tf.scalar(0), tf.scalar(0)];
  const objective = ([a, b]) => a.sub(1).square().sum().add(b.sub(2).square());
  const { x, warnings } = ends("converged", {
    x0,
    objective,
    bounds: { upper: [[[0.5], [3]], 1, 9] },
  });
  assert.deepEqual(x.map((part) => part.arraySync()), [[[0.5], [1]], 1, 0]);
  assert.match(warnings.join(), /x\[2\]/);
});

// The full tfjs is not in the lock file, and changes the engine for all that share its process.
Deno.test("layers models", async () => {
  const args = ["test", "-A", "--no-check", "--no-lock", "tests/problem/layers_models.ts"];
  const { success, stdout, stderr } = await new Deno.Command(Deno.execPath(), { args, cwd: ROOT })
    .output();
  assert(success, [stdout, stderr].map((bytes) => new TextDecoder().decode(bytes)).join("\n"));
});
