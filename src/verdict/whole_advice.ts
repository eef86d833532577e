/** What a search for whole numbers has shown, and what it has not. */
import type { Outcome, WholeFindings } from "./outcome.ts";

export const TRY_HIGHS = "The model is linear, and the highs package would solve it much sooner: " +
  "pass { highs: await loadHighs() }.";

const BETTER = "A better whole point may exist:";

const DOUBTS: Record<NonNullable<WholeFindings["doubt"]>, string> = {
  "not-convex": `${BETTER} the problem is not shown to be convex, so nothing is proven. If it is ` +
    "convex without integer, say so with convex: true. If not, try the option starts.",
  "lost-nodes": `${BETTER} some parts of the search could not be solved, or did not fit in memory.`,
  "no-derivatives": `${BETTER} pattern search tries only the neighbours. Try the option starts.`,
  "unstarted": `${BETTER} the search ended before it had a bound.`,
  "ray": "The objective has no limit where the variables need not be whole. That does not prove " +
    "the same for whole points. Add bounds.",
};

export function wholeWarnings({ whole, bound, status }: Outcome): string[] {
  const isSettled = bound !== undefined || status === "infeasible" || status === "unbounded";
  const doubt = whole && (whole.doubt ?? (isSettled ? undefined : "unstarted"));
  return doubt ? [DOUBTS[doubt]] : [];
}

/** The message for an ending that means something else with whole numbers. `best` describes the point. */
export function wholeMessage(
  { status, whole, conflict }: Outcome,
  best: string,
  { isFeasible }: { isFeasible: boolean },
): string | undefined {
  const isProven = !whole!.doubt;
  if (status === "converged") {
    return isProven
      ? "Converged: the point is whole and feasible, and no other is better by more than the gap."
      : "Converged: the point is whole and feasible, and the search has found none better.";
  }
  if (status === "infeasible" && !conflict) {
    const none = isProven ? "It is proven that no whole point" : "No whole point was found that";
    return `${none} satisfies the constraints and bounds. ${best} Loosen one, or let some ` +
      "variables be fractions.";
  }
  if (status === "stalled" && !isFeasible) {
    return `No feasible whole point was found, though one may exist. ${best} Start from one.`;
  }
}
