/** The tfjs creators, made to keep their doubles for the tape and to take a `Float64Array`. */
import * as core from "./core.ts";
import { checkBytes } from "../limits.ts";
import { keepingDoubles } from "./doubles.ts";

type Values = core.TensorLike | Float64Array | readonly Float64Array[];
type Creator<R extends core.Rank> = (
  values: Values,
  shape?: core.ShapeMap[R],
  dtype?: core.DataType,
) => core.Tensor<R>;

function exact<F>(creator: (...args: never[]) => core.Tensor): F {
  return ((...args: never[]) => keepingDoubles(() => creator(...args))) as F;
}

/** `tf.tensor`, keeping its doubles. */
export const tensor: <R extends core.Rank>(
  values: Values,
  shape?: core.ShapeMap[R],
  dtype?: core.DataType,
) => core.Tensor<R> = exact(core.tensor);
/** `tf.scalar`, keeping its double. */
export const scalar: typeof core.scalar = exact(core.scalar);
/** `tf.tensor1d`, keeping its doubles. */
export const tensor1d: (values: Values, dtype?: core.DataType) => core.Tensor1D = exact(
  core.tensor1d,
);
/** `tf.tensor2d`, keeping its doubles. */
export const tensor2d: Creator<core.Rank.R2> = exact(core.tensor2d);
/** `tf.tensor3d`, keeping its doubles. */
export const tensor3d: Creator<core.Rank.R3> = exact(core.tensor3d);
/** `tf.tensor4d`, keeping its doubles. */
export const tensor4d: Creator<core.Rank.R4> = exact(core.tensor4d);
/** `tf.tensor5d`, keeping its doubles. */
export const tensor5d: Creator<core.Rank.R5> = exact(core.tensor5d);
/** `tf.tensor6d`, keeping its doubles. */
export const tensor6d: Creator<core.Rank.R6> = exact(core.tensor6d);

function sequence(length: number, element: (i: number) => number): Float64Array {
  checkBytes(8 * length);
  return new Float64Array(length).map((_, i) => element(i));
}

/** The elements of `linspace`. */
export function evenlySpaced(start: number, stop: number, count: number): Float64Array {
  const last = count - 1;
  return sequence(
    count,
    (i) => i === 0 ? start : i === last ? stop : start + i * (stop - start) / last,
  );
}

/** The elements of `range`. As in tfjs, a step of 1 also counts down. */
export function stepped(start: number, stop: number, step: number): Float64Array {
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
