/** What the ops share: they take data or tensors, and work in a problem's function or outside one. */
import * as core from "../core.ts";
import { describe } from "../../describe.ts";
import { ProblemError } from "../../problem_error.ts";
import { interpret } from "../../tape/interpreter.ts";
import { Tape } from "../../tape/tape.ts";
import { recordingBackend } from "../backend.ts";
import { Recorder } from "../recorder.ts";
import { isTensor, type Tensor, tensorOf } from "../tensors.ts";
import type { Value } from "../value.ts";

/** A tensor, or numbers nested to any depth. */
export type Operand = Tensor | number | Float64Array | readonly Operand[];

export function refuse(field: string, value: unknown, remedy: string): never {
  throw new ProblemError(`ops.${field} is ${describe(value)}. ${remedy}`);
}

export function asTensor(field: string, operand: unknown): Tensor {
  if (isTensor(operand)) return operand;
  const isData = typeof operand === "number" || Array.isArray(operand) ||
    ArrayBuffer.isView(operand);
  return isData
    ? core.tensor(operand as core.TensorLike)
    : refuse(field, operand, "Give a tensor, or numbers.");
}

/** Runs `action` in the recording that is under way. With none, it records it and computes its tensors at once. */
export function recordedAll(name: string, action: (recorder: Recorder) => Tensor[]): Tensor[] {
  const current = recordingBackend().listener as Recorder | undefined;
  if (current) {
    current.tape.origin = name;
    return action(current);
  }
  const recorder = new Recorder(new Tape(), new Map());
  const values = recorder.record(() => action(recorder).map((tensor) => recorder.valueOf(tensor)));
  const interpreter = interpret(values.map(({ node }) => node));
  return values.map(({ node, shape, dtype }) => tensorOf(interpreter.read(node), shape, dtype));
}

export function recorded(name: string, action: (recorder: Recorder) => Tensor): Tensor {
  return recordedAll(name, (recorder) => [action(recorder)])[0];
}

/** An op that is a primitive of the tape. `operands` are by the names of their parameters. */
export function primitive(
  name: string,
  operands: Record<string, unknown>,
  lower: (t: Tape, ...values: Value[]) => Omit<Value, "dtype">,
): Tensor {
  return recorded(name, (recorder) => {
    const values = Object.entries(operands).map(([field, operand]) =>
      recorder.valueOf(asTensor(`${name}'s ${field}`, operand))
    );
    const { node, shape } = lower(recorder.tape, ...values);
    return recorder.tensor(node, shape);
  });
}
