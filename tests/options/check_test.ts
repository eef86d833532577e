import { compile, minimize } from "../../mod.ts";
import { refuses } from "../support/assert.ts";
import { distanceTo, GOOD } from "../support/functions.ts";

const BAD_OPTIONS = [
  [null, /^options is null/],
  [{ tolerence: 1 }, /"tolerance"\?/],
  [{ maxIter: 1 }, /"maxIterations"\?/],
  [{ method: "newtons" }, /"newton"\?/],
  [{ method: "quickest" }, /choices are: auto/],
  [{ tolerance: 0 }, /^options\.tolerance is 0/],
  [{ maxIterations: 1.5 }, /^options\.maxIterations is 1.5/],
  [{ timeLimit: NaN }, /^options\.timeLimit is NaN/],
  [{ signal: new AbortController() }, /AbortSignal/],
  [{ step: 0.1 }, /set method to "gradient-descent"/],
  [{ method: "gradient-descent", step: -1 }, /^options\.step is -1/],
  [{ method: "spg", minShrink: 0.95 }, /must not exceed maxShrink/],
  [{ parameters: {} }, /compile/],
  [{ warmStart: {} }, /warmStart\.vector/],
];

for (const [options, message] of BAD_OPTIONS) {
  Deno.test(`bad options: ${message.source}`, () =>
    refuses(() => minimize(GOOD, options), message));
}

Deno.test("a compiled problem checks each solve's start, parameters and warm start", () => {
  const { solve, steps } = compile({ ...GOOD, parameters: { target: [1, 2] } });
  refuses(() => steps({ x0: [1] }), /^options\.x0 has the shape \[1\]/);
  refuses(() => solve({ parameters: { targit: [1, 2] } }), /"target"\?/);
  refuses(() => solve({ parameters: { target: 1 } }), /^parameters\.target has the shape \[\]/);
  refuses(
    () => solve({ warmStart: minimize({ x0: [0], objective: distanceTo([1]) }) }),
    /warmStart\.vector/,
  );
});
