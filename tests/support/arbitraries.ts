/** Random inputs for the property tests, and the options that they run with. */
import * as fc from "fast-check";

/** Options for fast-check. The variables SEED and RUNS make a longer or different search. */
export const SEEDED = {
  seed: Number(Deno.env.get("SEED") ?? 4),
  numRuns: Number(Deno.env.get("RUNS") ?? 150),
};

/** Checks a property: arbitraries, then a function of their values. A test must return this. */
export function forAll(...property) {
  return fc.assert(fc.property(...property), SEEDED);
}

/** Lists of `n` integers, from −most to most. */
export const integers = (n, most) =>
  fc.array(fc.integer({ min: -most, max: most }), { minLength: n, maxLength: n });

export const integerVectors = (n, most) => integers(n, most).map((list) => Float64Array.from(list));
