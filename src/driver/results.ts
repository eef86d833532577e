/** Puts a solver's flat numbers back in the forms that the user wrote. */
import { withheld } from "../analysis/analysis.ts";
import type { Budget } from "../model/budget.ts";
import type { Settings } from "../options/settings.ts";
import { rememberPenalty } from "../options/start.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import type { NamedRows } from "../problem/rows.ts";
import { roundedWarnings, unusedWarnings } from "../problem/warnings.ts";
import type { Conflict, Iteration, Result } from "../result.ts";
import { messageFor, warningsFor } from "../verdict/advice.ts";
import type { Outcome, Snapshot } from "../verdict/outcome.ts";
import { wholeWarnings } from "../verdict/whole_advice.ts";
import { analysisFields, analysisWarnings, wantedBy } from "./analysis_results.ts";

/** What a solve has done so far. */
export interface Work {
  readonly budget: Budget;
  iterations: number;
  readonly history: Iteration[] | undefined;
}

/** The user's objective, for the value that a solver minimised. Adding 0 turns −0 into 0. */
function userValue({ sign }: RecordedProblem, value: number): number {
  return sign * value + 0;
}

export function iterationOf(
  problem: RecordedProblem,
  snapshot: Snapshot,
  iteration: number,
): Iteration {
  const { form } = problem;
  const { vector, value, violation, optimality, bound } = snapshot;
  const state = { iteration, vector, value: userValue(problem, value), violation, optimality };
  if ("bound" in snapshot) Object.assign(state, { bound: bound && userValue(problem, bound) });
  if (!form.hasTensors) return Object.assign(state, { x: form.restore(vector) }) as Iteration;
  // Tensors are made only on request, since one that nobody asked for would never be disposed.
  let x: unknown;
  return Object.defineProperty(state, "x", {
    get: () => x ??= form.restore(vector),
    enumerable: true,
  }) as Iteration;
}

function conflictIn({ conflict, constraints, simulated = [] }: Outcome, problem: RecordedProblem) {
  const { equalities, firstMatrixRow } = problem.functions;
  const lists: Conflict = { equalities: [], inequalities: [], linear: [], lower: [], upper: [] };
  const taped = constraints.length;
  const firstInequality = taped + simulated.filter(({ isEquality }) => isEquality).length;
  // Where each run of rows starts. A field is either on the tape or simulated.
  const starts = [
    [0, lists.equalities],
    [equalities, lists.inequalities],
    [firstMatrixRow, lists.linear],
    [taped, lists.equalities],
    [firstInequality, lists.inequalities],
  ] as const;
  for (const { kind, index } of conflict!.members) {
    const [start, list] = kind === "row"
      ? starts.findLast(([start]) => start <= index)!
      : [0, lists[kind]];
    list.push(index - start);
  }
  return lists;
}

/** The values and multipliers of some rows, by their names if they have any. */
function reported({ from, to, isScalar, names }: NamedRows, outcome: Outcome): object {
  if (names) return Object.fromEntries(names.map(([key, rows]) => [key, reported(rows, outcome)]));
  const value = outcome.constraints.slice(from, to);
  const multiplier = outcome.multipliers?.rows.slice(from, to) ?? value.map(() => NaN);
  return isScalar ? { value: value[0], multiplier: multiplier[0] } : { value, multiplier };
}

export function resultOf(
  problem: RecordedProblem,
  outcome: Outcome,
  settings: Settings,
  { budget, iterations, history }: Work,
  message = messageFor(outcome, settings, problem),
): Result {
  const { status, vector, value, violation, optimality, multipliers, penalty } = outcome;
  const { equalities, firstMatrixRow, named, warnings, unused } = problem.functions;
  const analysis = outcome.analysis ??
    withheld(status === "converged" ? "no-gradient" : "unconverged");
  const result: { -readonly [Field in keyof Result]: Result[Field] } = {
    status,
    success: status === "converged",
    message,
    method: settings.method,
    x: problem.form.restore(vector) as Result["x"],
    vector,
    value: userValue(problem, value),
    violation,
    optimality,
    iterations,
    evaluations: { ...budget.evaluations },
    seconds: budget.seconds,
    warnings: [
      ...warnings,
      ...roundedWarnings([...settings.roundedParameters, ...settings.roundedBounds]),
      ...unusedWarnings(unused, problem.form),
      ...warningsFor(outcome, problem),
      ...wholeWarnings(outcome),
      ...analysisWarnings(analysis, wantedBy(settings, problem.functions)),
    ],
  };
  if (outcome.analysis) Object.assign(result, analysisFields(analysis, problem, vector, settings));
  if (multipliers) {
    result.multipliers = {
      equalities: multipliers.rows.slice(0, equalities),
      inequalities: multipliers.rows.slice(equalities, firstMatrixRow),
      linear: multipliers.rows.slice(firstMatrixRow),
      bounds: multipliers.bounds.slice(),
    };
  }
  if (firstMatrixRow > 0) {
    result.constraints = {
      equalities: reported(named.equalities, outcome),
      inequalities: reported(named.inequalities, outcome),
    } as Result["constraints"];
  }
  if (outcome.bound !== undefined) result.bound = userValue(problem, outcome.bound);
  if (outcome.conflict) result.conflict = conflictIn(outcome, problem);
  if (history) result.history = history;
  rememberPenalty(result, penalty);
  if (settings.verbose) console.error(result.message);
  return result;
}
