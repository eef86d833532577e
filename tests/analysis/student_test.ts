import { criticalValue } from "../../src/analysis/student.ts";
import { assert, near } from "../support/assert.ts";

Deno.test("critical values are those of scipy.stats.t, by the series and by the expansion", () => {
  for (
    const [confidence, freedom, want] of [
      [0.95, 1, 12.706204736174694],
      [0.95, 2, 4.302652729749462],
      [0.99, 7, 3.4994832973504924],
      [0.5, 30, 0.6827556933212927],
      [0.999999, 3, 130.1545895571102],
      [0.95, 1900, 1.9612133305737958],
      [0.95, 2100, 1.961094277805286],
      [0.95, Infinity, 1.9599639845400538],
    ]
  ) near([criticalValue(confidence, freedom) / want], [1], 1e-9);
  assert(isNaN(criticalValue(0.95, 0)));
});
