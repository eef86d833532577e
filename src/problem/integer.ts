/** Which variables must be whole, and the bounds that leaves them. */
import { isList, isRecord } from "../describe.ts";
import type { Limits } from "../model/ranges.ts";
import { ProblemError } from "../problem_error.ts";
import { isTensor } from "../tensor/tensors.ts";
import { refuse } from "./complaints.ts";
import type { Form } from "./form.ts";

/** The flat indices of the whole variables, or nothing if there are none. */
export function checkInteger(given: unknown, form: Form, set: unknown): Int32Array | undefined {
  if (given === undefined) return undefined;
  const flags = form.spread("integer", asNumbers("integer", given), 0);
  const whole = Int32Array.from(flags.keys()).filter((i) => flags[i] !== 0);
  if (whole.length === 0) return undefined;
  if (set === undefined) return whole;
  throw new ProblemError(
    `${form.nameOf(whole[0])} is integer, and the problem has a set. Write the set as bounds and ` +
      "constraints.",
  );
}

/** The same nesting, with 1 for true and 0 for false. */
function asNumbers(field: string, given: unknown): unknown {
  if (typeof given === "boolean") return Number(given);
  if (given === undefined || isTensor(given) && given.dtype === "bool") return given;
  if (isList(given)) {
    return Array.from(given, (item, k) => asNumbers(`${field}[${k}]`, item ?? null));
  }
  if (!isRecord(given)) refuse(field, given, "Give true or false, and not an index.");
  return Object.fromEntries(
    Object.entries(given).map(([key, item]) => [key, asNumbers(`${field}.${key}`, item)]),
  );
}

/** The bounds, with those of the whole variables moved in to whole numbers. */
export function wholeBounds(bounds: Limits, whole: Int32Array | undefined, form: Form): Limits {
  if (!whole) return bounds;
  const [lower, upper] = [bounds.lower.slice(), bounds.upper.slice()];
  for (const i of whole) {
    // Adding 0 turns −0 into 0.
    lower[i] = Math.ceil(lower[i]) + 0;
    upper[i] = Math.floor(upper[i]);
    if (lower[i] <= upper[i]) continue;
    throw new ProblemError(
      `${form.nameOf(i)} is integer, and its bounds, ${bounds.lower[i]} to ${bounds.upper[i]}, ` +
        "hold no whole number. Widen them.",
    );
  }
  return { lower, upper };
}
