/** A solve that meets a limit while its problem is still being recorded or compiled. */
import { isRecord } from "../describe.ts";
import { Budget } from "../model/budget.ts";
import { clamped } from "../model/ranges.ts";
import type { Settings } from "../options/settings.ts";
import type { CheckedProblem } from "../problem/check.ts";
import { type RecordedProblem, recordProblem } from "../problem/recording.ts";
import type { Result, Status } from "../result.ts";
import { scalar } from "../tensor/creators.ts";
import { resultOf } from "./results.ts";

/**
 * The budget for the first recording. The options can be checked only against a recorded problem,
 * so a malformed limit is passed over here, and refused later.
 */
export function recordingBudget(options: unknown, started: number): Budget {
  const { timeLimit, signal } = isRecord(options) ? options : {} as Record<string, unknown>;
  return new Budget({
    maxEvaluations: Infinity,
    timeLimit: typeof timeLimit === "number" ? timeLimit : Infinity,
    signal: signal instanceof AbortSignal ? signal : undefined,
  }, started);
}

/** The problem with NaN for each of its functions. It is enough to check options and shape x. */
export function recordOutline(problem: CheckedProblem): RecordedProblem {
  const unknown = () => scalar(NaN);
  return recordProblem({
    ...problem,
    objective: problem.objective && unknown,
    residuals: problem.residuals && unknown,
    equalities: problem.equalities && unknown,
    inequalities: problem.inequalities && unknown,
  });
}

/** The start, within its bounds, with NaN for all that would have to be computed there. */
export function unstartedResult(
  problem: RecordedProblem,
  status: Status,
  settings: Settings,
  budget: Budget,
): Result {
  const outcome = {
    status,
    vector: clamped(settings.bounds, settings.x0).slice(),
    value: NaN,
    violation: NaN,
    optimality: NaN,
    constraints: problem.functions.limits.lower.map(() => NaN),
  };
  const work = { budget, iterations: 0, history: settings.history ? [] : undefined };
  return resultOf(problem, outcome, settings, work, unstartedMessage(status, settings));
}

function unstartedMessage(status: Status, { timeLimit }: Settings): string {
  const when = "before x0 had a value, while the problem was being recorded or compiled.";
  const remedy = "Ops on whole tensors take less time to prepare than loops over their parts.";
  return status === "time-limit"
    ? `Reached timeLimit, ${timeLimit}, ${when} Raise the limit. ${remedy}`
    : `Stopped on request ${when}`;
}
