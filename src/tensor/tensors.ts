/** What the rest of the library needs to know of tensors. */
import * as core from "./core.ts";
import { doublesOf, keepingDoubles } from "./doubles.ts";

export type Tensor = core.Tensor;
export type Variable = core.Variable;

export function isTensor(value: unknown): value is Tensor {
  return value instanceof core.Tensor;
}

export function isVariable(value: unknown): value is Variable {
  return value instanceof core.Variable;
}

export function isReal({ dtype }: core.TensorInfo): boolean {
  return dtype !== "string" && dtype !== "complex64";
}

/**
 * A tensor's elements, with the doubles that were noted for it. The caller must not change them.
 */
export function elementsOf(source: Tensor): ArrayLike<number> {
  return doublesOf(source.dataSync()).doubles;
}

/** Whether a tensor or a float32 array seems to have been rounded. */
export function hasLostDigits(source: Tensor | Float32Array): boolean {
  return doublesOf(isTensor(source) ? source.dataSync() : source).lossy;
}

export function tensorOf(
  elements: Float64Array,
  shape: number[],
  dtype: core.DataType = "float32",
): Tensor {
  if (dtype !== "float32") return core.tensor(Array.from(elements), shape, dtype);
  return keepingDoubles(() => core.tensor(elements as never, shape));
}
