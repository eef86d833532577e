/** For each status: why the solve ended, and what to try. */
import { nameOfRow, type RecordedProblem, type Recording } from "../problem/recording.ts";
import { excess } from "../model/limits.ts";
import type { Outcome } from "./outcome.ts";
import type { Settings } from "../options/settings.ts";

const NAMED_ROWS = 5;

const brief = (value: number) => Number(value.toPrecision(3)).toString();

/** The worst of the violated constraints, by name. */
function violated(recording: Recording, { constraints }: Outcome, tolerance: number): string {
  const rows: { row: number; by: number }[] = [];
  constraints.forEach((c, row) => {
    const by = Math.abs(excess(recording.limits, row, c));
    if (by > tolerance) rows.push({ row, by });
  });
  const named = rows.sort((a, b) => b.by - a.by).slice(0, NAMED_ROWS)
    .map(({ row, by }) => `${nameOfRow(recording, row)} by ${brief(by)}`).join(", ");
  return rows.length > NAMED_ROWS ? `${named} and ${rows.length - NAMED_ROWS} more` : named;
}

export function messageFor(
  outcome: Outcome,
  settings: Settings,
  { functions: recording, sign }: RecordedProblem,
): string {
  const rows = violated(recording, outcome, settings.feasibilityTolerance);
  const best = rows ? `The best point found violates ${rows}.` : "This is the best point found.";
  const limit = (name: "maxIterations" | "maxEvaluations" | "timeLimit") =>
    `Reached ${name}, ${settings[name]}. ${best} Raise the limit, or start again from this point.`;
  switch (outcome.status) {
    case "converged":
      return !outcome.multipliers
        ? "Converged: the point is feasible, and no step of about the tolerance improves it."
        : "Converged: the point is feasible, stationary and complementary within the tolerances.";
    case "infeasible":
      return `No nearby point satisfies the constraints. ${best} ` +
        "Check them for a conflict or a wrong sign, or try another x0.";
    case "unbounded":
      return `The objective ${sign > 0 ? "falls" : "rises"} without limit. ` +
        "Check its sign, and look for a missing bound or constraint.";
    case "diverged":
      return settings.method === "gradient-descent"
        ? `The iterates blew up. ${best} Try a smaller step, or step: "parabolic".`
        : `x grows without limit while the objective levels off. ${best} Add bounds.`;
    case "stalled":
      return `No step makes progress, yet the final check does not hold. ${best} ` +
        (rows
          ? "Try another x0, or a feasibilityTolerance that suits the size of the constraints."
          : "If a function has a kink (abs, max, relu), smooth it, or write |u| as a new variable t " +
            "with u <= t and -u <= t. If it is noisy, loosen the tolerance. Or rescale the variables.");
    case "max-iterations":
      return limit("maxIterations");
    case "max-evaluations":
      return limit("maxEvaluations");
    case "time-limit":
      return limit("timeLimit");
    case "stopped":
      return `Stopped on request. ${best} To go on, start again from this point.`;
  }
}
