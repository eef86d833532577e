import { compile } from "../../mod.ts";
import { assert, near } from "../support/assert.ts";
import { nearestInDisc } from "../support/functions.ts";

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
