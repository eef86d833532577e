/**
 * Checks the nested arrays that become tensors. Left to itself, tfjs reads `null` and `""` as 0,
 * and leaves out any object, a tensor or a date included.
 */
import { describe, isRecord } from "../describe.ts";
import { ProblemError } from "../problem_error.ts";
import * as core from "./core.ts";
import { isTensor } from "./tensors.ts";

/** An element of a literal, and its subscripts, such as `[2][0]`. */
interface Element {
  readonly value: unknown;
  readonly position: string;
}

type Test = (value: unknown) => boolean;

/** The first element that fails `fits`. A hole is `undefined`. */
function firstMisfit(value: unknown, fits: Test): Element | undefined {
  if (!Array.isArray(value)) return fits(value) ? undefined : { value, position: "" };
  for (let i = 0; i < value.length; i++) {
    const misfit = firstMisfit(value[i], fits);
    if (misfit) return { value: misfit.value, position: `[${i}]${misfit.position}` };
  }
}

const ROWS = [Float64Array, Float32Array, Int32Array, Uint8Array, Uint8ClampedArray];

const isNumeric: Test = (value) =>
  typeof value === "number" || typeof value === "boolean" ||
  ROWS.some((Row) => value instanceof Row);
const isNumericOrTensor: Test = (value) => isNumeric(value) || isTensor(value);
const isText: Test = (value) => typeof value === "string";

function refuseElement(subject: string, { value, position }: Element): never {
  const remedy = isTensor(value)
    ? "Join tensors with tf.stack, or with this library's tf.tensor."
    : "Give a number: convert text with Number, and drop or fill in what is missing.";
  const where = position && ` at ${position}`;
  throw new ProblemError(`${subject} has ${describe(value)}${where}. ${remedy}`);
}

/** tfjs takes the dtype from the first element, so after a boolean it would read 2.5 as true. */
function checkBooleans(subject: string, values: unknown): void {
  let first = values;
  while (Array.isArray(first)) first = first[0];
  if (typeof first !== "boolean") return;
  const misfit = firstMisfit(values, (v) => typeof v !== "number" || v === 0 || v === 1);
  if (!misfit) return;
  throw new ProblemError(
    `${subject} starts with ${first}, and has ${misfit.value} at ${misfit.position}. ` +
      "Give all numbers, or all booleans.",
  );
}

/** Refuses a list that an op was given, unless it holds only numbers, or only text. */
export function checkOperand(values: readonly unknown[], op: () => string): void {
  const misfit = firstMisfit(values, isNumeric);
  if (!misfit) return checkBooleans("A list of data", values);
  if (firstMisfit(values, isText)) refuseElement(`The data given to tf.${op()}`, misfit);
}

/** Refuses indices such as 1.5, NaN or `true`. Those in a tensor are checked by its dtype. */
export function checkIndices(indices: unknown): void {
  const isFloats = indices instanceof Float64Array || indices instanceof Float32Array;
  const isWhole: Test = (value) => typeof value === "object" || Number.isInteger(value);
  const misfit = firstMisfit(isFloats ? Array.from(indices) : indices, isWhole);
  if (!misfit) return;
  const where = misfit.position && ` at ${misfit.position}`;
  throw new ProblemError(
    `The indices given to tf.gather have ${describe(misfit.value)}${where}. Give whole numbers. ` +
      "To pick by a mask, use tf.where.",
  );
}

/** What a creator was asked for. `tf.tensor` has no rank. */
export interface Request {
  readonly name: string;
  readonly rank?: number;
  readonly shape?: number[];
  readonly dtype?: core.DataType;
}

/** Refuses a creator's values unless they are numbers, tensors or all text. */
export function checkLiteral(values: unknown, { name, dtype }: Request): { hasTensors: boolean } {
  const subject = `The data given to tf.${name}`;
  const isFromGpu = isRecord(values) && ("texture" in values || "buffer" in values);
  if (dtype === "string" || isFromGpu) return { hasTensors: false };
  if (!firstMisfit(values, isNumeric)) {
    if (!dtype) checkBooleans(subject, values);
    return { hasTensors: false };
  }
  const misfit = firstMisfit(values, isNumericOrTensor);
  if (misfit && (dtype || firstMisfit(values, isText))) refuseElement(subject, misfit);
  return { hasTensors: !misfit };
}

/** The tensor of a literal that has tensors among its elements. */
export function stackLiteral(values: unknown, request: Request): core.Tensor {
  const { name, shape, rank = Infinity, dtype = "float32" } = request;
  function stack(value: unknown, depth: number): core.Tensor {
    if (isTensor(value)) {
      // A tensor of one element, such as x.slice(0, 1), can stand for a number.
      const isNumber = value.size === 1 && (shape || depth >= rank);
      return core.cast(isNumber ? core.reshape(value, []) : value, dtype);
    }
    if (!firstMisfit(value, isNumeric)) return core.tensor(value as number, undefined, dtype);
    const items = (value as unknown[]).map((item) => stack(item, depth + 1));
    const odd = items.find((item) => !core.util.arraysEqual(item.shape, items[0].shape));
    if (!odd) return core.stack(items);
    throw new ProblemError(
      `The data given to tf.${name} has the shapes [${items[0].shape}] and [${odd.shape}] side ` +
        "by side. Give them one shape, or join them with tf.concat.",
    );
  }
  return core.tidy(() => {
    const stacked = stack(values, 0);
    const result = shape ? core.reshape(stacked, shape) : stacked;
    if (rank === Infinity || result.rank === rank) return result;
    throw new ProblemError(
      `The data given to tf.${name} has the shape [${result.shape}], and it must have ${rank} ` +
        "axes. Use tf.tensor, or join the tensors with tf.concat.",
    );
  });
}
