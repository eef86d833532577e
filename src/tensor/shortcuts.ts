/**
 * The commonest ops of a loop go straight to a recording. On scalars, tfjs's own way there takes
 * several times as long as the tape does.
 */
import { sameItems } from "../tape/layout.ts";
import type * as core from "./core.ts";
import { BACKEND, internals } from "./engine.ts";
import { isTensor } from "./tensors.ts";

export type Operand = core.Tensor | number;

/** What takes an op by its name and its kernel's. */
export interface Shortcuts {
  shortcut(op: string, kernel: string, a: Operand, b?: Operand): core.Tensor;
  scalar(value: number): core.Tensor;
}

/** The kernels that these ops run, with nothing else, when their operands are floats. */
const BINARY: Record<string, string> = {
  add: "Add",
  sub: "Sub",
  mul: "Multiply",
  div: "RealDiv",
  pow: "Pow",
  maximum: "Maximum",
  minimum: "Minimum",
};
const UNARY = ["abs", "cos", "exp", "log", "neg", "sigmoid", "sin", "sqrt", "square", "tanh"];

/** A number that is not finite is data that a message may have to name, so it goes the long way. */
function isPlain(operand: unknown): operand is Operand {
  if (typeof operand === "number") return Number.isFinite(operand);
  return isTensor(operand) && operand.dtype === "float32" && !operand.isDisposed;
}

function recording(): Shortcuts | undefined {
  const engine = internals();
  // Under a `tf.grad` from outside the recording, tfjs must see every op itself.
  if (engine.backendName !== BACKEND || engine.isTapeOn()) return undefined;
  return (engine.backendInstance as { listener?: Shortcuts }).listener;
}

/** `tf.scalar` of a plain number during a recording, and otherwise nothing. */
export function recordedScalar(value: unknown): core.Scalar | undefined {
  return typeof value === "number" && isPlain(value)
    ? recording()?.scalar(value) as core.Scalar
    : undefined;
}

/** `tf.addN` of floats of one shape during a recording, and otherwise nothing. */
export function recordedSum(terms: unknown): core.Tensor | undefined {
  const listener = recording();
  if (!listener || !Array.isArray(terms) || terms.length < 2) return undefined;
  const fits = (term: unknown) =>
    isTensor(term) && isPlain(term) && sameItems(term.shape, terms[0].shape);
  if (!terms.every(fits)) return undefined;
  return terms.reduce((total, term) => listener.shortcut("addN", "Add", total, term));
}

/** `op`, with a shortcut during a recording if it has one. */
export function withShortcut<Op extends (...args: never[]) => unknown>(name: string, op: Op): Op {
  const isUnary = UNARY.includes(name);
  const kernel = isUnary ? name[0].toUpperCase() + name.slice(1) : BINARY[name];
  if (!kernel) return op;
  const short = (a: never, b: never) => {
    const listener = isPlain(a) && (isUnary || isPlain(b)) && recording();
    return listener ? listener.shortcut(name, kernel, a, isUnary ? undefined : b) : op(a, b);
  };
  return short as unknown as Op;
}
