import { coneGenerators } from "../../../src/methods/pattern/cone.ts";
import { assert } from "../../support/assert.ts";

Deno.test("a cube's corner has three edges, and a half-plane has one and a line", () => {
  const axes = [[1, 0, 0], [0, 1, 0], [0, 0, 1]].map((axis) => Float64Array.from(axis));
  const listed = (directions) => directions.map((d) => String(d.map((value) => value + 0))).sort();
  const redundant = Float64Array.of(0.6, 0.8, 0);
  assert.deepEqual(
    listed(coneGenerators(axes, [redundant, ...axes]).map((d) => d.map(Math.round))),
    ["-1,0,0", "0,-1,0", "0,0,-1"],
  );
  assert.deepEqual(listed(coneGenerators(axes.slice(0, 2), [axes[0]])), [
    "-1,0,0",
    "0,-1,0",
    "0,1,0",
  ]);
});
