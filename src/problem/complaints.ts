/** The wording that errors about bad input share. */
import { describe, isRecord } from "../describe.ts";
import { ProblemError } from "../problem_error.ts";

/** Refuses `field`, which holds `value`, and says what to do. */
export function refuse(field: string, value: unknown, remedy: string): never {
  throw new ProblemError(`${field} is ${describe(value)}. ${remedy}`);
}

/** Names that other libraries use for ours. */
const SYNONYMS: Readonly<Record<string, readonly string[]>> = {
  x0: ["start", "initial", "x"],
  objective: ["f", "fun", "fn", "cost", "loss"],
  inequalities: ["constraints", "ineq"],
  equalities: ["eq"],
  lower: ["min", "lb"],
  upper: ["max", "ub"],
  tolerance: ["tol", "gtol"],
  onIteration: ["callback"],
  timeLimit: ["timeout"],
  verbose: ["disp"],
};

function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, j) => j);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min(row[j + 1] + 1, next[j] + 1, row[j] + Number(a[i] !== b[j])));
    }
    row = next;
  }
  return row[b.length];
}

/** Points from a name that is not known to the nearest that is, or else lists them all. */
export function suggest(name: string, known: readonly string[]): string {
  const given = name.toLowerCase();
  const distances = known.map((candidate) => {
    const lower = candidate.toLowerCase();
    if (SYNONYMS[candidate]?.includes(given)) return 0;
    const share = editDistance(given, lower) / Math.max(given.length, lower.length);
    return given.length > 3 && lower.startsWith(given) ? share / 2 : share;
  });
  const least = Math.min(...distances);
  if (least <= 0.45) return `Did you mean "${known[distances.indexOf(least)]}"?`;
  return known.length ? `The choices are: ${known.join(", ")}.` : "There are none to choose from.";
}

/** Checks that `value` is a record whose keys are all known. */
export function checkFields(
  field: string,
  value: unknown,
  known: readonly string[],
): asserts value is Readonly<Record<string, unknown>> {
  if (!isRecord(value)) refuse(field, value, `It must be an object with: ${known.join(", ")}.`);
  for (const key in value) {
    if (known.includes(key)) continue;
    throw new ProblemError(`${field} has an unknown field "${key}". ${suggest(key, known)}`);
  }
}

/** Checks that each lower limit leaves room below its upper one. */
export function checkLimits(
  field: string,
  lower: Float64Array,
  upper: Float64Array,
  position: (i: number) => string,
): void {
  for (let i = 0; i < lower.length; i++) {
    if (lower[i] <= upper[i] && lower[i] < Infinity && upper[i] > -Infinity) continue;
    const low = `${field}.lower${position(i)}`;
    const high = `${field}.upper${position(i)}`;
    if (!(lower[i] < Infinity)) refuse(low, lower[i], "Give a number, or -Infinity for no limit.");
    if (!(upper[i] > -Infinity)) refuse(high, upper[i], "Give a number, or Infinity for no limit.");
    throw new ProblemError(
      `${low} is ${lower[i]}, above ${high}, which is ${upper[i]}. Swap them, or widen one.`,
    );
  }
}
