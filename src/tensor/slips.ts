/** Refuses the slips in calling an op that tfjs would pass over in silence. */
import { describe } from "../describe.ts";
import { ProblemError } from "../problem_error.ts";
import { isTensor } from "./tensors.ts";
import type { Value } from "./value.ts";
import { Stage } from "../tape/node.ts";

export const NO_OPERATORS = "JavaScript's operators do not work on tensors, which take methods: " +
  "a.add(b) for a + b, and b.mul(2) for 2 * b.";

/** A tensor met an operator, or was given where a plain number belongs. */
export class OperatorError extends TypeError {
  constructor() {
    super(
      "a tensor was used as a plain number, as in 2 * b, a > 0 or Math.exp(a), or as an axis or a " +
        `limit of an op. ${NO_OPERATORS} Likewise tf.where(a.greater(0), …), a.exp() and a.maximum(b).`,
    );
  }
}

/** The attributes of kernels that count or index elements. */
const WHOLE = new Set(
  `begin end size strides numOrSizeSplits paddings reps shape outputShape perm dim depth num
  numSegments batchDims`.split(/\s+/),
);

/** The attributes that are single numbers. */
const SINGLE = new Set(
  "clipValueMin clipValueMax constantValue value onValue offValue start stop".split(" "),
);

function isSingle(value: unknown): boolean {
  return value !== undefined && typeof value !== "object";
}

function checkWhole(op: string, name: string, value: unknown): void {
  if (Array.isArray(value)) {
    for (const item of value) checkWhole(op, name, item);
  } else if (typeof value !== "number" || Math.trunc(value) !== value) {
    throw new ProblemError(
      `tf.${op} has ${describe(value)} in its ${name}. Give whole numbers, as from Math.floor.`,
    );
  }
}

/** Checks the settings of a kernel, which are fixed when it is recorded. */
export function checkAttributes(op: string, attributes: object | undefined): void {
  for (const name in attributes) {
    const value: unknown = attributes[name as never];
    if (isTensor(value) || SINGLE.has(name) && !isSingle(value)) {
      throw new ProblemError(
        `tf.${op} has ${describe(value)} as its ${name}. Only a plain number can go there: ` +
          "for several, or a tensor, use ops such as mul, maximum and where.",
      );
    }
    if (WHOLE.has(name) && value !== undefined && value !== null) checkWhole(op, name, value);
  }
}

/**
 * Whether a difference pairs a column of n with a vector of n, of which one is data. That is
 * nearly always meant as n residuals, but it broadcasts to n × n.
 */
export function crossesResiduals(a: Value, b: Value): boolean {
  const [column, vector] = a.shape.length === 2 ? [a.shape, b.shape] : [b.shape, a.shape];
  return column.length === 2 && vector.length === 1 && column[1] === 1 && column[0] > 1 &&
    column[0] === vector[0] && a.node.stage < Stage.point !== b.node.stage < Stage.point;
}
