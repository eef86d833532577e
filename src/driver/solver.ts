/** What the driver's loop needs of a method: to start it, to step it, and to end it. */
import type { Pausing } from "../pausing.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { Steering } from "../model/smooth_model.ts";
import type { Status } from "../result.ts";
import type { Iterations } from "../methods/method.ts";
import type { Outcome, Snapshot } from "../verdict/outcome.ts";

export interface Dimensions {
  readonly variables: number;
  readonly rows: number;
  /** The counts of entries, if the method stores sparse matrices. */
  readonly sparse?: {
    readonly jacobian: number;
    readonly hessian: number;
    readonly factor: number;
  };
}

export interface Solver {
  dimensions(): Dimensions;
  steering?(): Steering;
  /** The name of the phase that is running, where a solve can have several. */
  phase?(): string | undefined;
  /** Evaluates the start. */
  begin(): Waiting;
  iterate(): Iterations<object>;
  /** A copy of the current iterate. */
  snapshot(): Snapshot;
  /** Tests the ending that a method has come to, where that takes long enough to need pauses. */
  settle?(ending: Status): Pausing<Status>;
  /** Picks the point to report, and settles the status. It evaluates no objective. */
  conclude(ending: Status): Outcome;
  /** The best point so far, without a call to anything of the user's, for when a black box has failed. */
  salvage(): Outcome;
}
