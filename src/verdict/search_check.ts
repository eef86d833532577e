/** The verdict of the methods without derivatives. */
import { type Linearisation, rowTerms } from "../model/black_box/row_terms.ts";
import { RowTolerances } from "../model/row_tolerances.ts";
import type { Status } from "../result.ts";
import type { Outcome, StallCause } from "./outcome.ts";

/** What a search has found out about the point at which it ended. */
export interface Evidence {
  /** Why the point is not known to be a minimum, if it is not. */
  readonly cause?: StallCause;
  readonly undetermined?: readonly number[];
}

/**
 * A search's `converged` stands if every row holds by its own terms at the point, and nothing there
 * can have defeated the search. Its `infeasible` stands if some row does not hold.
 */
export function checkSearch(
  ending: Status,
  point: Linearisation,
  { cause, undetermined }: Evidence,
  feasibilityTolerance: number,
): Pick<Outcome, "status" | "tolerances" | "cause" | "undetermined"> {
  const tolerances = new RowTolerances(point.limits, feasibilityTolerance);
  tolerances.set(rowTerms(point), point.rows);
  const holds = tolerances.holds(point.rows);
  const isRefuted = ending === "converged" ? !holds || cause : ending === "infeasible" && holds;
  const status = isRefuted ? "stalled" : ending;
  return {
    status,
    tolerances: tolerances.values,
    cause: status === "stalled" ? cause : undefined,
    undetermined: status === "converged" ? undetermined : undefined,
  };
}
