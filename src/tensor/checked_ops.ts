/** The ops in which tfjs would drop part of an argument before any backend could see it. */
import { ProblemError } from "../problem_error.ts";
import * as core from "./core.ts";
import { checkIndices } from "./literals.ts";
import { recordedSum, withShortcut } from "./shortcuts.ts";

function ofTwo<Name extends "add" | "sub" | "mul" | "div" | "maximum" | "minimum">(name: Name) {
  const plain = withShortcut(name, core[name]);
  // `list.reduce(tf.add)` passes an index and the list as well, which is no slip.
  const op = (a: core.Tensor, b: core.Tensor, third?: unknown, list?: unknown) => {
    if (third === undefined || typeof third === "number" && Array.isArray(list)) {
      return plain(a, b);
    }
    throw new ProblemError(
      `tf.${name} takes two operands, and was given more. Chain it: a.${name}(b).${name}(c).`,
    );
  };
  return op as typeof core[Name];
}

/** `tf.add`, refusing a third operand. */
export const add: typeof core.add = ofTwo("add");
/** `tf.sub`, refusing a third operand. */
export const sub: typeof core.sub = ofTwo("sub");
/** `tf.mul`, refusing a third operand. */
export const mul: typeof core.mul = ofTwo("mul");
/** `tf.div`, refusing a third operand. */
export const div: typeof core.div = ofTwo("div");
/** `tf.maximum`, refusing a third operand. */
export const maximum: typeof core.maximum = ofTwo("maximum");
/** `tf.minimum`, refusing a third operand. */
export const minimum: typeof core.minimum = ofTwo("minimum");

/** `tf.addN` */
export const addN = ((terms) => recordedSum(terms) ?? core.addN(terms)) as typeof core.addN;

/** `tf.gather`, refusing indices that tfjs would truncate to whole numbers. */
export const gather: typeof core.gather = (x, indices, axis, batchDims) => {
  checkIndices(indices);
  return core.gather(x, indices, axis, batchDims);
};
