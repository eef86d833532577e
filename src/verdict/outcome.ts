/** What a solver ends with, before it is put in the user's forms. */
import type { Analysis } from "../analysis/analysis.ts";
import type { Status } from "../result.ts";

/** A copy of an iterate. For `maximize`, its value is that of −f. */
export interface Snapshot {
  readonly vector: Float64Array;
  readonly value: number;
  readonly violation: number;
  readonly optimality: number;
  /** With whole numbers: what the value cannot go below, if that is proven. */
  readonly bound?: number;
}

/** What a search for whole numbers has left open. */
export interface WholeFindings {
  /** Why a better whole point may exist. */
  readonly doubt?: "not-convex" | "lost-nodes" | "ray" | "no-derivatives" | "unstarted";
  /** Whether HiGHS would take the problem whole, and was not given. */
  readonly wantsHighs: boolean;
}

/** Why no step makes progress at a point that is not known to be a minimum. */
export type StallCause =
  /** The values of the objective contradict its gradient, along this variable if one is known. */
  | {
    readonly kind: "wrong-gradient";
    readonly slope?: Readonly<Record<"variable" | "given" | "measured", number>>;
  }
  /** The point is on a kink or at a jump, of this tfjs op if one is known. */
  | { readonly kind: "kink" | "jump"; readonly op?: string }
  /** Something is NaN or infinite just beyond the point. */
  | { readonly kind: "domain" }
  /** Pattern search is at a corner with too many edges to poll. */
  | { readonly kind: "degenerate-corner" };

/** A row, or the bound of a variable. */
export interface Member {
  readonly kind: "row" | "lower" | "upper";
  readonly index: number;
}

/** Rows and bounds that cannot hold together. Rows from a simulation count after those of the tape. */
export interface Blame {
  /** Whether that is so everywhere, and not only near one point. */
  readonly isProof: boolean;
  readonly members: readonly Member[];
}

export interface Outcome extends Snapshot {
  readonly status: Status;
  /** Valid only until the solve has ended. */
  readonly constraints: Float64Array;
  /** How far each row from a simulation is beyond its limits. */
  readonly simulated?: readonly {
    readonly name: string;
    readonly isEquality: boolean;
    readonly by: number;
  }[];
  /** The violation within which each row holds. Without it, `feasibilityTolerance`. */
  readonly tolerances?: Float64Array;
  /** The variables that the objective does not determine at this point, the most free first. */
  readonly undetermined?: readonly number[];
  /** Whether that is only a tie between the solutions of a linear or quadratic programme. */
  readonly isTie?: boolean;
  readonly cause?: StallCause;
  readonly conflict?: Blame;
  readonly whole?: WholeFindings;
  readonly analysis?: Analysis;
  /** One for each row, and one for each variable. A method without derivatives has none. */
  readonly multipliers?: { readonly rows: Float64Array; readonly bounds: Float64Array };
  /** The augmented Lagrangian's last ρ, on the scaled problem. */
  readonly penalty?: number;
}
