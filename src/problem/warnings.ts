/** The warnings about a problem that may not say what its author meant. */
import { NAMED } from "../describe.ts";
import { ancestors, type Node, Stage } from "../tape/node.ts";
import type { Recorder } from "../tensor/recorder.ts";
import type { Value } from "../tensor/value.ts";
import type { Form } from "./form.ts";

const READS_X =
  "A function reads a value that depends on x, as dataSync does, so it is recorded again at every " +
  "point. That is slow, and no derivative flows through what was read. To branch, use tf.where.";
const ROUNDED_DATA =
  "Some data had already been rounded to float32, so it has 7 digits. Make it with this library's " +
  "tf.tensor from numbers or a Float64Array, and do arithmetic on it inside the function.";
const ROUNDED_LITERALS =
  "The global Float32Array is read-only here, so tfjs rounds the numbers in a function to float32, " +
  "which has 7 digits. To keep all their digits, pass them as parameters.";

/** What a recorder noticed in the functions. */
export function recorderWarnings(recorder: Recorder): string[] {
  const warnings = [];
  if (recorder.latestRead >= Stage.point) warnings.push(READS_X);
  if (!recorder.keptDoubles) warnings.push(ROUNDED_LITERALS);
  else if (recorder.sawRoundedData) warnings.push(ROUNDED_DATA);
  const n = recorder.crossedResiduals;
  if (n) {
    warnings.push(
      `A difference of the shapes [${n}, 1] and [${n}] pairs every element with every other. For ` +
        `${n} residuals, flatten the column. If all pairs are meant, reshape the other to [1, ${n}].`,
    );
  }
  return warnings;
}

/** Residuals of the shape [n, n], from data of which none has that shape, are likely a column against a row. */
export function squareResidualWarnings(
  residuals: readonly Value[],
  data: readonly Value[],
): string[] {
  const slipped = residuals.find(({ shape: [n, m, more] }) =>
    n > 1 && n === m && more === undefined && data.some(({ node }) => node.size === n) &&
    !data.some(({ node }) => node.size >= n * n)
  );
  if (!slipped) return [];
  const [n] = slipped.shape;
  return [
    `The residuals have the shape [${n}, ${n}], as broadcasting [${n}, 1] against [${n}] gives. For ${n} residuals, flatten the column.`,
  ];
}

/** A row such as x − round(x) has the slopes of x alone, and so does not make x whole. */
export function stepWarnings(constraints: Node): string[] {
  const step = ancestors([constraints]).find(({ stage, origin }) =>
    stage >= Stage.point && /^(round|floor|ceil|mod)$/i.test(origin)
  );
  if (!step) return [];
  return [
    `A constraint uses tf.${step.origin.toLowerCase()} of a variable. No slope shows its steps, so ` +
    "the point may not be the best. To ask for whole numbers, give the problem the field integer.",
  ];
}

export function emptyWarning(field: string): string {
  return `${field} returned no values, so it constrains nothing. Check the loop or the slice that ` +
    "builds them. A tensor has no length: use x.size or x.shape.";
}

/** One warning for all the fields, such as `bounds.lower`, that have lost digits. */
export function roundedWarnings(fields: readonly string[]): string[] {
  if (fields.length === 0) return [];
  return [
    `The numbers in ${fields.join(", ")} had already been rounded to float32, so they have 7 ` +
    "digits. Give plain numbers or a Float64Array that never passed through float32.",
  ];
}

/** One warning for all the variables on which nothing depends. */
export function unusedWarnings(unused: readonly number[], form: Form): string[] {
  if (unused.length === 0) return [];
  const names = unused.slice(0, NAMED).map((i) => form.nameOf(i)).join(", ");
  const rest = unused.length - NAMED;
  return [
    `No function depends on ${names}${rest > 0 ? ` and ${rest} more` : ""}, so any value there ` +
    "is as good as another. Look for a term that was left out, or remove what is unused from x0.",
  ];
}
