import { maximize } from "../../mod.ts";
import { assert } from "../support/assert.ts";

Deno.test("maximize says that an unbounded objective rises", () => {
  assert.match(maximize({ x0: 1, objective: (x) => x.square() }).message, /rises/);
});
