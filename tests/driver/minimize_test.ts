import hs71 from "../../examples/hs71.ts";
import { maximize, minimize, minimizeAsync, tf } from "../../mod.ts";
import { assert, ends, near } from "../support/assert.ts";
import { banana } from "../support/functions.ts";

Deno.test("maximize reports values of f, and multipliers of −f", () => {
  const result = maximize({
    x0: [1, 1],
    objective: (x) => tf.prod(x),
    inequalities: (x) => x.sum().sub(6),
  }, { history: true });
  near(
    [...result.x, result.value, result.history.at(-1).value, ...result.multipliers.inequalities],
    [3, 3, 9, 9, 3],
  );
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
    assert.equal(lines.length, iterations + 3);
    assert.equal(lines[0], "2 variables, 0 rows.");
    lines.length = 0;
    minimize(hs71, { verbose: true, inner: "interior" });
    assert.match(
      lines[0],
      /^4 variables, 2 rows, 8 nonzeros in the Jacobian, 10 in .* \d+ in the factor/,
    );
    assert.match(lines[1], /ρ +μ +step$/);
    assert.equal(lines[2].trim().split(/ +/).length, 8);
    assert.match(lines[2], /^interior /);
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
