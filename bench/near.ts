/** The comparison by which the benchmarks and the tests accept an answer. */

type Numbers = number | ArrayLike<number>;

function listOf(numbers: Numbers): number[] {
  return typeof numbers === "number" ? [numbers] : Array.from(numbers);
}

/** Throws unless each number is within `tolerance` of the wanted one, relative to that or to 1. */
export function near(got: Numbers, want: Numbers, tolerance = 1e-7): void {
  const a = listOf(got);
  const b = listOf(want);
  if (a.length !== b.length) throw new Error(`got ${a.length} numbers, want ${b.length}`);
  const bad = a.findIndex((value, i) =>
    !Object.is(value, b[i]) && !(Math.abs(value - b[i]) <= tolerance * Math.max(1, Math.abs(b[i])))
  );
  if (bad >= 0) throw new Error(`element ${bad} is ${a[bad]}, want ${b[bad]}`);
}
