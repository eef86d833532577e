import { blackBox } from "../../../mod.ts";
import { assert, solves } from "../../support/assert.ts";
import { plainBanana } from "../../support/functions.ts";

Deno.test("the model search saves most evaluations", () => {
  const problem = { x0: [-1.2, 1], objective: blackBox(plainBanana) };
  const [modelled, plain] = [false, true].map((plain) =>
    solves(problem, [1, 1], { method: "pattern-search", plain }, 1e-4).evaluations.objective
  );
  assert(modelled < 400 && 10 * modelled < plain, `${modelled} against ${plain}`);
});
