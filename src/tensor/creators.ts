/**
 * The tfjs creators, made to keep their doubles for the tape, to take a `Float64Array` or tensors
 * among their values, and to refuse what is not a number.
 */
import * as core from "./core.ts";
import { checkBytes } from "../limits.ts";
import { ProblemError } from "../problem_error.ts";
import { keepingDoubles } from "./doubles.ts";
import { checkLiteral, stackLiteral } from "./literals.ts";
import { recordedScalar } from "./shortcuts.ts";

type Nested = number | boolean | Float64Array | core.Tensor | readonly Nested[];
type Values = core.TensorLike | Nested;
type Creator<R extends core.Rank> = (
  values: Values,
  shape?: core.ShapeMap[R],
  dtype?: core.DataType,
) => core.Tensor<R>;

function exact<F>(name: "scalar" | `tensor${"" | `${1 | 2 | 3 | 4 | 5 | 6}d`}`, rank?: number): F {
  const creator = core[name] as (...args: unknown[]) => core.Tensor;
  const takesShape = rank === undefined || rank > 1;
  return ((values: unknown, ...rest: never[]) => {
    const [shape, dtype] = takesShape ? rest : [undefined, rest[0]];
    const request = { name, rank, shape, dtype };
    const { hasTensors } = checkLiteral(values, request);
    return keepingDoubles(() =>
      hasTensors ? stackLiteral(values, request) : creator(values, ...rest)
    );
  }) as F;
}

/** `tf.tensor`, keeping its doubles. */
export const tensor: <R extends core.Rank>(
  values: Values,
  shape?: core.ShapeMap[R],
  dtype?: core.DataType,
) => core.Tensor<R> = exact("tensor");
/** `tf.scalar`, keeping its double. */
export const scalar: typeof core.scalar = (value, dtype) =>
  (dtype ? undefined : recordedScalar(value)) ?? exactScalar(value, dtype);
const exactScalar: typeof core.scalar = exact("scalar", 0);
/** `tf.tensor1d`, keeping its doubles. */
export const tensor1d: (values: Values, dtype?: core.DataType) => core.Tensor1D = exact(
  "tensor1d",
  1,
);
/** `tf.tensor2d`, keeping its doubles. */
export const tensor2d: Creator<core.Rank.R2> = exact("tensor2d", 2);
/** `tf.tensor3d`, keeping its doubles. */
export const tensor3d: Creator<core.Rank.R3> = exact("tensor3d", 3);
/** `tf.tensor4d`, keeping its doubles. */
export const tensor4d: Creator<core.Rank.R4> = exact("tensor4d", 4);
/** `tf.tensor5d`, keeping its doubles. */
export const tensor5d: Creator<core.Rank.R5> = exact("tensor5d", 5);
/** `tf.tensor6d`, keeping its doubles. */
export const tensor6d: Creator<core.Rank.R6> = exact("tensor6d", 6);

/** The doubles `element(0)`, `element(1)`, …, unless they would not fit in memory. */
export function sequence(length: number, element: (i: number) => number): Float64Array {
  checkBytes(8 * length);
  const values = new Float64Array(length);
  for (let i = 0; i < length; i++) values[i] = element(i);
  return values;
}

/** The elements of `linspace`. */
export function evenlySpaced(start: number, stop: number, count: number): Float64Array {
  if (!Number.isInteger(count)) {
    throw new ProblemError(`tf.linspace was asked for ${count} points. Give a whole number.`);
  }
  const last = count - 1;
  return sequence(
    count,
    (i) => i === 0 ? start : i === last ? stop : start + i * (stop - start) / last,
  );
}

/** The elements of `range`. As in tfjs, a step of 1 also counts down. */
export function stepped(start: number, stop: number, step: number): Float64Array {
  if (!Number.isFinite(stop - start)) {
    throw new ProblemError(`tf.range goes from ${start} to ${stop}. Give two finite numbers.`);
  }
  if (stop < start && step === 1) step = -1;
  return sequence(Math.max(0, Math.ceil((stop - start) / step)), (i) => start + i * step);
}

/** `tf.linspace`, computed in doubles. */
export function linspace(start: number, stop: number, num: number): core.Tensor1D {
  return num > 0 ? tensor1d(evenlySpaced(start, stop, num)) : core.linspace(start, stop, num);
}

/** `tf.range`, computed in doubles. */
export function range(
  start: number,
  stop: number,
  step = 1,
  dtype: "float32" | "int32" = "float32",
): core.Tensor1D {
  if (step === 0 || dtype === "int32") return core.range(start, stop, step, dtype);
  return tensor1d(stepped(start, stop, step));
}
