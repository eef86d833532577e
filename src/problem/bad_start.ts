/** Explains a start at which something is not finite. */
import { ProblemError } from "../problem_error.ts";
import { evaluate, interpret } from "../tape/interpreter.ts";
import { indexAt, indexInRows } from "../tape/layout.ts";
import { type Node, Stage } from "../tape/node.ts";
import { gradientOf } from "../tape/reverse.ts";
import type { Value } from "../tensor/value.ts";
import { positionIn } from "./form.ts";
import { PlainFunction } from "./plain_function.ts";
import type { RecordedProblem } from "./recording.ts";

const REMEDY = "Start where every function is defined, or add bounds that keep x there.";

/** The error that names the function, and the data or tfjs op, that first gave NaN or Infinity at x. */
export function explainBadStart(
  problem: RecordedProblem,
  x: Float64Array,
  parameters: Float64Array,
): ProblemError {
  const hasReads = problem.functions.latestRead > Stage.constant;
  const recording = hasReads ? problem.recordAt(x, parameters) : problem.functions;
  const { tape, recorded, pieces } = recording;
  const inputs = [[recording.x, x], [recording.parameters, parameters]] as const;
  const functions = [{ name: "objective", node: recorded }, ...pieces];
  if (problem.curve || problem.residuals instanceof PlainFunction) {
    const misfits = interpret([recording.misfits!], inputs).read(recording.misfits!);
    const row = misfits.findIndex((value) => !Number.isFinite(value));
    const subject = problem.curve ? `The model at inputs[${row}]` : `residuals[${row}]`;
    if (row >= 0) return new BadStart(`${subject} is ${misfits[row]} at x0. ${REMEDY}`);
  }

  for (const isSlope of [false, true]) {
    for (const { name, node } of functions) {
      const output = isSlope ? gradientOf(tape, tape.sum(node), recording.x) : node;
      const values = interpret([output], inputs);
      const read = (of: Node) => values.read(of);
      const bad = read(output).find((value) => !Number.isFinite(value));
      if (bad === undefined) continue;
      const cause = culprit(output, read);
      const subject = isSlope ? `The slope of ${name}` : name;
      const blame = isSlope ? undefined : blameData(cause, recording.data, read);
      if (blame) return new BadStart(`${subject} is ${bad} at x0, because ${blame}`);
      const { origin } = cause.node;
      const source = origin ? `, first produced by tf.${origin}` : "";
      return new BadStart(`${subject} is ${bad} at x0${source}. ${REMEDY}`);
    }
  }
  const subject = problem.blackBox ? "The blackBox objective, or its gradient," : "A slope";
  return new BadStart(`${subject} is not finite at x0. ${REMEDY}`);
}

/** One element of a node. */
interface Element {
  readonly node: Node;
  readonly index: number;
}

type Read = (node: Node) => Float64Array;

function firstBad(node: Node, read: Read): Element {
  return { node, index: read(node).findIndex((value) => !Number.isFinite(value)) };
}

/** The elements that one element is computed from, or else the first bad one of each argument. */
function sourcesOf({ node, index }: Element, read: Read): Element[] {
  const { args } = node;
  if (node.kind === "view") return [{ node: args[0], index: indexAt(node.attr, index) }];
  if (node.kind === "gather") {
    return [{ node: args[0], index: indexInRows(read(args[1]), node.attr, index) }];
  }
  if (node.kind !== "map") return args.map((arg) => firstBad(arg, read));
  const taken = node.attr === "select" ? [args[read(args[0])[index] ? 1 : 2]] : args;
  return taken.map((arg) => ({ node: arg, index }));
}

/** Follows the values that are not finite back to the node that made one from finite arguments. */
function culprit(output: Node, read: Read): Element {
  let element = firstBad(output, read);
  for (;;) {
    const cause = sourcesOf(element, read).find(({ node, index }) =>
      index >= 0 && !Number.isFinite(read(node)[index])
    );
    if (!cause || cause.node.kind === "input") return element;
    element = cause;
  }
}

/** What is wrong with the data, if the culprit is a constant. No other start would then help. */
function blameData(cause: Element, data: readonly Value[], read: Read): string | undefined {
  if (cause.node.stage > Stage.constant) return undefined;
  const bad = read(cause.node)[cause.index];
  const indexIn = (node: Node) =>
    node === cause.node ? cause.index : evaluate(node).findIndex((value) => Object.is(value, bad));
  // Ops on small constants are done as they are recorded, which hides the data behind their result.
  const source = data.find(({ node }) => node === cause.node) ??
    data.findLast(({ node }) => node.id < cause.node.id && indexIn(node) >= 0);
  if (!source) {
    return `tf.${cause.node.origin} gives ${bad} on constant data, at element ${cause.index}. ` +
      "Correct the data, or drop that element.";
  }
  const { node, shape } = source;
  if (shape.length === 0) {
    return `a constant in it is ${bad}. Look for arithmetic on undefined, such as x[0] or x.length.`;
  }
  const position = positionIn([{ name: "", shape, offset: 0 }], indexIn(node));
  return `the data of shape [${shape.join(", ")}] given to tf.${node.origin} has ${bad} at ` +
    `${position}. Drop or fill in that element, or mask it with tf.where.`;
}

/** A start at which a function is not finite. */
export class BadStart extends ProblemError {}
