/** What the driver needs of a method under way. */
import type { Workspace } from "../linalg/workspace.ts";
import type { Budget } from "../model/budget.ts";
import type { Machine } from "../model/evaluator.ts";
import type { Waiting } from "../model/simulation.ts";
import type { Iterations } from "../solvers/method.ts";
import type { Multipliers, Status } from "../result.ts";

/** What an earlier solve hands to the next: a multiplier for each row, and the scaled penalty. */
export interface Warmth {
  readonly multipliers: Float64Array;
  readonly penalty: number | undefined;
}

/** What a solve is given. */
export interface Context {
  readonly machine: Machine;
  readonly workspace: Workspace;
  readonly budget: Budget;
  readonly x0: Float64Array;
  readonly warmth: Warmth | undefined;
}

/** A point as the user sees it, but for the sign of `maximize`. */
export interface Snapshot {
  readonly vector: Float64Array;
  readonly value: number;
  readonly violation: number;
  readonly optimality: number;
}

export interface Outcome extends Snapshot {
  readonly status: Status;
  /** Valid only until the solve has ended. */
  readonly constraints: Float64Array;
  readonly multipliers?: Multipliers;
  readonly penalty?: number;
}

export interface Session {
  /** Evaluates the start. */
  begin(): Waiting;
  iterate(): Iterations<object>;
  /** A copy of the current iterate. */
  snapshot(): Snapshot;
  /** Picks the point to report, and settles the status. It evaluates no objective. */
  conclude(ending: Status, canDifferentiate: boolean): Outcome;
}
