import { compile, minimize, minimizeAsync, tf } from "../mod.ts";
import { assert, ends, near } from "./support/assert.ts";
import { banana, distanceTo } from "./support/functions.ts";
import { HOCK_SCHITTKOWSKI } from "./support/hock_schittkowski.ts";

const nearestInDisc = () => ({
  x0: [0, 0],
  parameters: { target: [2, 0], radius: 1 },
  objective: (x, { target }) => x.sub(target).square().sum(),
  inequalities: (x, { radius }) => x.square().sum().sub(radius.square()),
});

Deno.test("result.x has the form of x0, which stays as it was", () => {
  const x0 = {
    scalar: 9,
    matrix: [[9], [9]],
    doubles: Float64Array.of(9),
    rows: [Float64Array.of(9)],
    tensor: tf.tensor2d([[9]]),
  };
  const objective = (x) => tf.addN(Object.values(x).map((part) => part.square().sum()));
  const { x: { tensor, ...rest }, vector } = ends("converged", {
    x0,
    objective,
    bounds: { lower: { scalar: 1, matrix: [[2], [3]], doubles: 4, rows: 5, tensor: 6 } },
  });
  assert.deepEqual(rest, {
    scalar: 1,
    matrix: [[2], [3]],
    doubles: Float64Array.of(4),
    rows: [Float64Array.of(5)],
  });
  assert.deepEqual([tensor.arraySync(), [...vector]], [[[6]], [1, 2, 3, 4, 5, 6]]);
  assert.deepEqual([x0.matrix, x0.doubles[0], x0.tensor.arraySync()], [[[9], [9]], 9, [[9]]]);
  near(ends("converged", { x0: 0, objective: distanceTo(2) }).x, 2);
});

Deno.test("new parameters need no new recording, and last for one solve", () => {
  let recordings = 0;
  const problem = nearestInDisc();
  const { solve } = compile({
    ...problem,
    objective: (x, p) => {
      recordings++;
      return problem.objective(x, p);
    },
  });
  near(solve({ parameters: { target: [3, 4] } }).x, [0.6, 0.8]);
  near(solve({ parameters: { radius: 0.5 }, x0: [1, 1] }).x, [0.5, 0]);
  near(solve().x, [1, 0]);
  near(solve({ method: "pattern-search", parameters: { target: [0, -7] } }).x, [0, -1], 1e-6);
  assert.equal(recordings, 1);
});

Deno.test("a function that reads a parameter is recorded again when it changes", () => {
  const { solve } = compile({
    x0: 0,
    parameters: { to: 1 },
    objective: (x, { to }) => x.sub(to.arraySync()).square(),
  });
  near([solve().x, solve({ parameters: { to: 5 } }).x, solve().x], [1, 5, 1]);
});

Deno.test("a warm start takes fewer evaluations, with either inner solver", () => {
  const { solve } = compile(HOCK_SCHITTKOWSKI[71][1]);
  for (const inner of ["newton", "spg"]) {
    const options = { method: "augmented-lagrangian", inner };
    const cold = solve(options);
    const warm = solve({ ...options, warmStart: cold });
    const pointOnly = solve({ ...options, x0: cold.x });
    near(warm.x, cold.x);
    assert(warm.success && 2 * warm.evaluations.objective < pointOnly.evaluations.objective);
  }
});

Deno.test("a warm start copes with a change of the active constraints", () => {
  const { solve } = compile(nearestInDisc());
  const pressed = solve();
  const free = solve({ warmStart: pressed, parameters: { target: [0.2, 0.1] } });
  near([...free.x, ...free.multipliers.inequalities], [0.2, 0.1, 0]);
  near(solve({ warmStart: free, parameters: { target: [-9, 0] } }).x, [-1, 0]);
});

Deno.test("solves of one compiled problem can overlap, or be abandoned", async () => {
  const { steps, solveAsync } = compile(nearestInDisc());
  const first = steps({ parameters: { target: [0, 5] }, history: true });
  const seen = [first.next().value];
  for (const _ of steps()) break;
  near((await solveAsync({ parameters: { target: [-5, 0] } })).x, [-1, 0]);
  let next;
  while (!(next = first.next()).done) seen.push(next.value);
  near(next.value.x, [0, 1]);
  assert.deepEqual(seen, next.value.history);
  assert.deepEqual(seen.map(({ iteration }) => iteration), seen.map((_, k) => k + 1));
});

Deno.test("onIteration can stop a solve, and its points are safe to keep", () => {
  const kept = [];
  const onIteration = ({ x }) => kept.push(x) === 3 ? "stop" : undefined;
  const { iterations, x } = ends("stopped", { x0: [-1.2, 1], objective: banana }, { onIteration });
  assert.deepEqual([iterations, x, new Set(kept.map(String)).size], [3, kept[2], 3]);
});

Deno.test("verbose prints a table on stderr", () => {
  const { error } = console;
  const lines = [];
  console.error = (line) => lines.push(line);
  try {
    const { iterations } = minimize({ x0: [-1.2, 1], objective: banana }, { verbose: true });
    assert.equal(lines.length, iterations + 2);
  } finally {
    console.error = error;
  }
});

Deno.test("an abort keeps the best point, and the event loop runs meanwhile", async () => {
  const controller = new AbortController();
  const problem = { x0: [-1.2, 1], objective: banana };
  setTimeout(() => controller.abort(), 30);
  const options = {
    method: "gradient-descent",
    step: 1e-9,
    maxIterations: Infinity,
    signal: controller.signal,
  };
  const { status, value } = await minimizeAsync(problem, options);
  assert(status === "stopped" && value < 24.2);
  assert.deepEqual(ends("stopped", problem, options).x, problem.x0);
});
