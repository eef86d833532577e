/** What a solver ends with, before it is put in the user's forms. */
import type { Status } from "../result.ts";

/** A copy of an iterate. For `maximize`, its value is that of −f. */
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
  /** One for each row, and one for each variable. A method without derivatives has none. */
  readonly multipliers?: { readonly rows: Float64Array; readonly bounds: Float64Array };
  /** The augmented Lagrangian's last ρ, on the scaled problem. */
  readonly penalty?: number;
}
