/** Explains a start at which something is not finite. */
import { ProblemError } from "../problem_error.ts";
import { interpret } from "../tape/interpreter.ts";
import { type Node, Stage } from "../tape/node.ts";
import { gradientOf } from "../tape/reverse.ts";
import type { RecordedProblem } from "./recording.ts";

const REMEDY = "Start where every function is defined, or add bounds that keep x there.";

/** The error that names the function, and the tfjs op, that first gave NaN or Infinity at x. */
export function explainBadStart(
  problem: RecordedProblem,
  x: Float64Array,
  parameters: Float64Array,
): ProblemError {
  const hasReads = problem.functions.latestRead > Stage.constant;
  const recording = hasReads ? problem.recordAt(x, parameters) : problem.functions;
  const { tape, objective, pieces } = recording;
  const inputs = [[recording.x, x], [recording.parameters, parameters]] as const;
  const functions = [{ name: "objective", node: objective }, ...pieces];

  for (const isSlope of [false, true]) {
    for (const { name, node } of functions) {
      const output = isSlope ? gradientOf(tape, tape.sum(node), recording.x) : node;
      const values = interpret([output], inputs);
      const read = (of: Node) => values.read(of);
      const bad = read(output).find((value) => !Number.isFinite(value));
      if (bad === undefined) continue;
      const { origin } = culprit(output, read);
      const subject = isSlope ? `The slope of ${name}` : name;
      const source = origin ? `, first produced by tf.${origin}` : "";
      return new ProblemError(`${subject} is ${bad} at x0${source}. ${REMEDY}`);
    }
  }
  const subject = problem.blackBox ? "The blackBox objective, or its gradient," : "A slope";
  return new ProblemError(`${subject} is not finite at x0. ${REMEDY}`);
}

/** Follows the values that are not finite back to the node that made one from finite arguments. */
function culprit(node: Node, read: (node: Node) => Float64Array): Node {
  for (;;) {
    const own = read(node);
    const isElementwise = node.kind === "map";
    const i = own.findIndex((value) => !Number.isFinite(value));
    const isSelect = node.kind === "map" && node.attr === "select";
    const args = isSelect ? [node.args[read(node.args[0])[i] ? 1 : 2]] : node.args;
    const cause = args.find((arg) =>
      isElementwise ? !Number.isFinite(read(arg)[i]) : !read(arg).every(Number.isFinite)
    );
    if (!cause || cause.kind === "input") return node;
    node = cause;
  }
}
