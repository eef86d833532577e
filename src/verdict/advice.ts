/** For each status: why the solve ended, and what to try. */
import { NAMED } from "../describe.ts";
import { nameOfRow, type RecordedProblem, type Recording } from "../problem/recording.ts";
import { excess } from "../model/ranges.ts";
import type { Outcome, StallCause } from "./outcome.ts";
import { TRY_HIGHS, wholeMessage } from "./whole_advice.ts";
import type { Settings } from "../options/settings.ts";

/** The first few names of `count` in all. */
function listed(names: readonly string[], count: number): string {
  return names.join(", ") + (count > names.length ? ` and ${count - names.length} more` : "");
}

const brief = (value: number) => Number(value.toPrecision(3)).toString();

/** The worst of the violated constraints, by name. */
function violated(
  recording: Recording,
  { constraints, tolerances, simulated = [] }: Outcome,
  tolerance: number,
): string {
  const rows: { row?: number; name?: string; by: number }[] = simulated.filter(({ by }) =>
    by > tolerance
  );
  constraints.forEach((c, row) => {
    const by = Math.abs(excess(recording.limits, row, c));
    if (by > (tolerances?.[row] ?? tolerance)) rows.push({ row, by });
  });
  const named = rows.sort((a, b) => b.by - a.by).slice(0, NAMED)
    .map(({ row, name, by }) => `${name ?? nameOfRow(recording, row!)} by ${brief(by)}`);
  return listed(named, rows.length);
}

/** What deserves a look in a result that has otherwise converged. */
export function warningsFor(
  { undetermined = [], isTie }: Outcome,
  { form }: RecordedProblem,
): string[] {
  if (undetermined.length === 0) return [];
  const names = listed(
    undetermined.slice(0, NAMED).map((i) => form.nameOf(i)),
    undetermined.length,
  );
  if (isTie) return [`The objective does not determine ${names}: other values are as good.`];
  return [
    `The objective does not determine ${names} here: other values are as good, as far as float64 ` +
    "can tell. The minimum may not be unique, or may lie far along a plateau or a narrow valley, or " +
    "at infinity. Centre and scale the data, start near the peak or the expected answer, or remove " +
    "a redundant variable.",
  ];
}

function wrongGradient(
  { slope }: StallCause & { kind: "wrong-gradient" },
  problem: RecordedProblem,
) {
  const { form, sign, blackBox } = problem;
  const where = slope
    ? `: its slope in ${form.nameOf(slope.variable)} is ${brief(sign * slope.given)}, but a ` +
      `difference of values gives ${brief(sign * slope.measured)}`
    : "";
  return blackBox
    ? `The blackBox's gradient is wrong${where}. Correct it, or leave it out.`
    : `A function computes from values that it read of x, so its gradient is wrong${where}. ` +
      "Write that part with tfjs ops, or use blackBox.";
}

/** The cause of a stall, and its remedy. */
function stallAdvice(
  { cause }: Outcome,
  problem: RecordedProblem,
  { isFeasible }: { isFeasible: boolean },
): string {
  const source = cause && "op" in cause && cause.op ? ` of tf.${cause.op}` : "";
  switch (cause?.kind) {
    case "wrong-gradient":
      return wrongGradient(cause, problem);
    case "kink":
      return `It is on a kink${source}. Write it with abs, maximum or norm on the tape, outside ` +
        "any customGrad or root, and use the default method.";
    case "jump":
      return `It is at a jump or a change of branch${source}. Make the function continuous ` +
        "there, or solve each branch on its own, with the condition as a constraint.";
    case "domain":
      return "Just beyond it, a function is NaN or infinite. Mark that edge with a bound or a " +
        "constraint.";
    case "degenerate-corner":
      return "Too many linear constraints meet there for every edge to be polled. Remove the " +
        "redundant ones.";
    case undefined:
      return isFeasible
        ? "Rounding or noise hides what is left to gain. Centre and scale the data, or loosen " +
          "the tolerance."
        : "The constraints may be degenerate there. Try another x0, or a larger feasibilityTolerance.";
  }
}

/** What cannot hold together, and whether that is proven. */
function conflictAdvice(
  { conflict, constraints, simulated }: Outcome,
  { functions, form, bounds, set }: RecordedProblem,
  best: string,
): string {
  const { isProof, members } = conflict!;
  const names = members.slice(0, 2 * NAMED).map(({ kind, index }) =>
    kind === "row"
      ? simulated?.[index - constraints.length]?.name ?? nameOfRow(functions, index)
      : `${form.nameOf(index)} ${kind === "lower" ? "≥" : "≤"} ${bounds[kind][index]}`
  );
  const these = `${members.length > 1 ? "all of " : ""}${listed(names, members.length)}`;
  return isProof
    ? `It is proven that no point satisfies ${these}. ${best} Loosen one, or check its sign.`
    : `No nearby point ${set ? "of the set " : ""}satisfies ${these}. That is only local, and no ` +
      `proof. ${best} Loosen one, check its sign, or try another x0.`;
}

export function messageFor(
  outcome: Outcome,
  settings: Settings,
  problem: RecordedProblem,
): string {
  const { functions: recording, sign } = problem;
  const rows = violated(recording, outcome, settings.feasibilityTolerance);
  const best = rows ? `The best point found violates ${rows}.` : "This is the best point found.";
  const limit = (name: "maxIterations" | "maxEvaluations" | "timeLimit") =>
    `Reached ${name}, ${settings[name]}. ${best} Raise the limit, or start again from this point.`;
  const ofSearch = outcome.whole && wholeMessage(outcome, best, { isFeasible: !rows });
  if (ofSearch) return ofSearch;
  switch (outcome.status) {
    case "converged":
      return !outcome.multipliers
        ? "Converged: the point is feasible, and no step of about the tolerance improves it."
        : "Converged: the point is feasible, stationary and complementary within the tolerances.";
    case "infeasible":
      return conflictAdvice(outcome, problem, best);
    case "unbounded":
      return `The objective ${sign > 0 ? "falls" : "rises"} without limit. ` +
        "Check its sign, and look for a missing bound or constraint.";
    case "diverged":
      return settings.method === "gradient-descent"
        ? `The iterates blew up. ${best} Try a smaller step, or step: "parabolic".`
        : `x grows without limit while the objective levels off. ${best} Add bounds.`;
    case "stalled":
      return `No step makes progress, yet the final check does not hold. ${best} ` +
        stallAdvice(outcome, problem, { isFeasible: !rows });
    case "max-iterations":
      return limit("maxIterations");
    case "max-evaluations":
      return limit("maxEvaluations");
    case "time-limit":
      return limit("timeLimit") + (outcome.whole?.wantsHighs ? ` ${TRY_HIGHS}` : "");
    case "stopped":
      return `Stopped on request. ${best} To go on, start again from this point.`;
  }
}
