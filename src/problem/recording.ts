/** Records a problem's functions on one tape. */
import type { Formulation, Functions } from "../model/formulation.ts";
import { softened } from "../model/loss.ts";
import { clamped } from "../model/ranges.ts";
import { ProblemError } from "../problem_error.ts";
import { type Node, Stage } from "../tape/node.ts";
import { rolledUp } from "../tape/rolling/rolling.ts";
import { Tape } from "../tape/tape.ts";
import { Recorder } from "../tensor/recorder.ts";
import { NO_OPERATORS, OperatorError } from "../tensor/slips.ts";
import { isTensor } from "../tensor/tensors.ts";
import type { Value } from "../tensor/value.ts";
import { describe, isRecord } from "../describe.ts";
import { misfitsOf } from "./fit.ts";
import { PlainFunction } from "./plain_function.ts";
import { type Form, positionIn } from "./form.ts";
import { linearProduct } from "./linear.ts";
import type { CheckedProblem, TensorFunction } from "./check.ts";
import { type NamedRows, type Piece, type RowField, Rows } from "./rows.ts";
import { unreadElements } from "./unused.ts";
import {
  emptyWarning,
  recorderWarnings,
  roundedWarnings,
  squareResidualWarnings,
  stepWarnings,
} from "./warnings.ts";

/** The functions on the tape. Their rows are the equalities, the inequalities and the linear rows. */
export interface Recording extends Functions {
  /** The tensors that the user returned, each with its place in `constraints`. */
  readonly pieces: readonly Piece[];
  /** The objective as it was recorded. It and the pieces keep the user's own ops, for messages. */
  readonly recorded: Node;
  readonly named: Readonly<Record<RowField, NamedRows>>;
  readonly equalities: number;
  readonly inequalities: number;
  readonly warnings: readonly string[];
  /** The variables that are free to move, and on which certainly no function depends. */
  readonly unused: readonly number[];
  /** The data that the functions brought, with its shapes. */
  readonly data: readonly Value[];
}

/** A problem in the form that models take, with the names and shapes that its user gave it. */
export interface RecordedProblem extends CheckedProblem, Omit<Formulation, "form"> {
  readonly functions: Recording;
  recordAt(x: Float64Array, parameters: Float64Array): Recording;
}

/** Records at `start`, moved within the bounds, since a function that reads x must not see it outside. */
export function recordProblem(problem: CheckedProblem, start = problem.x0): RecordedProblem {
  const functions = record(problem, clamped(problem.bounds, start), problem.parameters);
  const recordAt = (x: Float64Array, parameters: Float64Array) =>
    checkSameRows(functions, record(problem, x, parameters));
  // A spread with added fields gets a new hidden class each time, which slows small solves.
  return Object.assign({ functions, recordAt }, problem);
}

function record(
  problem: CheckedProblem,
  point: Float64Array,
  parameterValues: Float64Array,
): Recording {
  const tape = new Tape();
  const { form, parameterForm, linear } = problem;
  const x = tape.input(form.size, Stage.point);
  const parameters = tape.input(parameterForm.size, Stage.parameter);
  const recorder = new Recorder(tape, new Map([[x, point], [parameters, parameterValues]]));
  const tensors = (of: Form, flat: Node) =>
    of.build(({ shape, offset }, size) => recorder.tensor(tape.slice(flat, offset, size), shape));
  const nameOf = (field: string) => field === "residuals" && problem.curve ? "model" : field;
  function call(field: "objective" | "residuals" | "equalities" | "inequalities"): unknown {
    try {
      return (problem[field] as TensorFunction)(
        tensors(form, x),
        tensors(parameterForm, parameters),
      );
    } catch (cause) {
      throw cause instanceof ProblemError ? cause : explainThrow(nameOf(field), cause);
    }
  }

  const rows = new Rows((name, value) => realValue(recorder, name, value));
  const addRows = (field: RowField) => rows.add(field, problem[field] ? call(field) : {});
  const returned: Value[] = [];
  let misfits: Node | undefined;
  let residuals: Node | undefined;
  function sumOfSquares(): Node {
    const { residuals: given, curve, noise } = problem;
    if (given instanceof PlainFunction) misfits = given.record(tape, x, point, problem);
    else {
      for (const [name, value] of namedValues(nameOf("residuals"), call("residuals"))) {
        returned.push(realValue(recorder, name, value));
      }
      misfits = tape.concatenate(returned.map(({ node }) => node));
    }
    if (curve) misfits = misfitsOf(tape, misfits, curve);
    if (misfits.size === 0) {
      throw new ProblemError("residuals returned no values. A fit needs at least one.");
    }
    residuals = noise?.loss ? softened(tape, misfits, noise.loss) : misfits;
    return tape.sum(tape.mul(residuals, residuals));
  }
  const [value, ofEqualities, ofInequalities] = recorder.record(() =>
    [
      problem.objective
        ? scalarValue(recorder, call("objective"))
        : problem.residuals
        ? sumOfSquares()
        : tape.fill(0),
      addRows("equalities"),
      addRows("inequalities"),
    ] as const
  );

  tape.origin = "linear";
  const products = linearProduct(tape, linear, x);
  const pieces = [
    ...rows.pieces,
    { name: "linear", shape: [products.size], offset: rows.size, node: products },
  ];
  const equalities = ofEqualities.to;
  const inequalities = rows.size - equalities;
  const { latestRead } = recorder;
  const warnings = [...recorderWarnings(recorder), ...rows.warnings];
  if (!recorder.crossedResiduals) warnings.push(...squareResidualWarnings(returned, recorder.data));
  warnings.push(...roundedWarnings(problem.curve?.rounded ?? []));
  if (problem.equalities && equalities === 0) warnings.push(emptyWarning("equalities"));
  if (problem.inequalities && inequalities === 0) warnings.push(emptyWarning("inequalities"));
  const recorded = tape.mul(problem.sign, value);
  const [objective, constraints, rolledResiduals, rolledMisfits] = rolledUp(tape, [
    recorded,
    tape.concatenate(pieces.map((piece) => piece.node)),
    ...residuals ? [residuals, misfits!] : [],
  ]);
  if (rows.size > 0) warnings.push(...stepWarnings(constraints));
  // A black box, a set, or a function that reads values may use variables that the tape does not.
  const isAllOnTape = !problem.blackBox && !problem.simulated && !problem.set &&
    latestRead === Stage.constant;
  const unread = isAllOnTape ? unreadElements([objective, constraints], x) : [];
  return {
    tape,
    x,
    parameters,
    objective,
    recorded,
    residuals: rolledResiduals,
    misfits: rolledMisfits,
    isDifferenced: problem.residuals instanceof PlainFunction,
    constraints,
    limits: rows.limits(equalities, linear),
    firstMatrixRow: rows.size,
    named: { equalities: ofEqualities, inequalities: ofInequalities },
    pieces: pieces.filter((piece) => piece.node.size > 0),
    equalities,
    inequalities,
    latestRead,
    warnings,
    unused: unread.filter((i) => problem.bounds.lower[i] < problem.bounds.upper[i]),
    data: recorder.data,
    built: new Map(),
  };
}

/** The name of a row of the constraints, such as `inequalities.stress[2]`. */
export function nameOfRow({ pieces }: Recording, row: number): string {
  return positionIn(pieces, row);
}

/** Refuses a later recording whose constraints differ in number from those of the first. */
function checkSameRows(first: Recording, later: Recording): Recording {
  if (later.residuals?.size !== first.residuals?.size) {
    throw new ProblemError("residuals must return the same number of values each time.");
  }
  for (const field of ["equalities", "inequalities"] as const) {
    if (later[field] === first[field]) continue;
    throw new ProblemError(
      `${field} returned ${first[field]} values, and later ${later[field]}. ` +
        "It must return the same number each time.",
    );
  }
  const [{ lower, upper }, before] = [later.limits, first.limits];
  const moved = lower.findIndex((low, j) =>
    low !== before.lower[j] || upper[j] !== before.upper[j]
  );
  if (moved >= 0) {
    throw new ProblemError(
      `The limits of ${nameOfRow(first, moved)} have changed since it was first recorded. ` +
        "Subtract a limit that changes from the value, and give 0.",
    );
  }
  return later;
}

function explainThrow(field: string, cause: unknown): ProblemError {
  const reason = String(cause instanceof Error ? cause.message : cause).replace(/\.$/, "");
  return new ProblemError(
    `${field} threw while it was recorded: ${reason}.${hintFor(field, cause, reason)}`,
    { cause },
  );
}

function hintFor(field: string, cause: unknown, reason: string): string {
  const instead = field === "model" ? "plainModel" : "blackBox(fn)";
  const plain = field.endsWith("equalities")
    ? ""
    : ` For a function of plain numbers, use ${instead}.`;
  if (cause instanceof OperatorError) return plain;
  // Destructuring, indexing or mapping a tensor as if it were an array ends in one of these.
  if (cause instanceof TypeError || reason.endsWith("but got 'null'")) {
    return " Its arguments are tensors, not arrays or numbers: x[0] is tf.unstack(x)[0], x.length is " +
      `x.size, and a + b is a.add(b).${plain}`;
  }
  return reason.includes("got string tensor")
    ? ` The data has text at [0]: convert it with Number. Or + was used on a tensor. ${NO_OPERATORS}`
    : "";
}

function namedValues(name: string, value: unknown): [string, unknown][] {
  if (Array.isArray(value)) return value.flatMap((item, k) => namedValues(`${name}[${k}]`, item));
  if (!isRecord(value)) return [[name, value]];
  return Object.entries(value).flatMap(([key, item]) => namedValues(`${name}.${key}`, item));
}

function realValue(recorder: Recorder, name: string, value: unknown) {
  if (isTensor(value) && (value.dtype === "float32" || value.dtype === "int32")) {
    return recorder.valueOf(value);
  }
  // Whatever the promise does later is of no use, and must not crash the process.
  if (value instanceof Promise) value.catch(() => {});
  if (typeof value === "string" && value.includes("Tensor\n")) {
    throw new ProblemError(
      `${name} returned text, because + was used on a tensor. ${NO_OPERATORS}`,
    );
  }
  throw new ProblemError(`${name} returned ${describe(value)}. ${remedyFor(name, value)}`);
}

function remedyFor(name: string, value: unknown): string {
  const isBoolean = typeof value === "boolean" || isTensor(value) && value.dtype === "bool";
  if (name === "model" && typeof value === "number") {
    return "Build it from tfjs ops. For a function of plain numbers, use plainModel.";
  }
  if (/^(in)?equalities/.test(name) && isBoolean) {
    return "Return the numbers g(x) of g(x) <= 0, or h(x) of h(x) = 0, and not a comparison: " +
      "for a <= b, return a.sub(b).";
  }
  if (name === "objective" && (typeof value === "number" || value instanceof Promise)) {
    return "Build the value from tfjs ops, such as x.square().sum(). For a function of plain " +
      "numbers, or an async one, use blackBox(fn).";
  }
  return "Return a tensor of numbers, built from tfjs ops such as x.square().sum().";
}

function scalarValue(recorder: Recorder, value: unknown): Node {
  const { node } = realValue(recorder, "objective", value);
  if (node.size === 1) return node;
  throw new ProblemError(
    `objective returned ${describe(value)}. It must have one element: reduce it, as with .sum().`,
  );
}
