import { differentiate } from "../../mod.ts";
import { refuses } from "../support/assert.ts";

Deno.test("differentiate checks the lengths of its vectors", () => {
  const f = differentiate((x) => x.sum(), [0, 0]);
  refuses(() => f.value(new Float64Array(3)), /x is a list of 3/);
  refuses(() => f.gradient(new Float64Array(2), new Float64Array(1)), /out is a list of 1/);
});
