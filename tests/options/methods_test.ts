import { blackBox, minimize, sets } from "../../mod.ts";
import { refuses } from "../support/assert.ts";
import { GOOD } from "../support/functions.ts";

Deno.test("a method refuses what it cannot honour", () => {
  for (const method of ["spg", "newton", "gradient-descent"]) {
    refuses(
      () => minimize({ ...GOOD, linear: { A: [[1, 1]], upper: 0 } }, { method }),
      /cannot honour.*augmented-lagrangian/,
    );
    refuses(
      () => minimize({ ...GOOD, objective: blackBox(() => 1) }, { method }),
      /needs a gradient/,
    );
  }
  refuses(
    () => minimize({ ...GOOD, set: sets.simplex() }, { method: "newton" }),
    /cannot honour a set/,
  );
});
