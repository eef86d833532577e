/** What a solve reports. */
import type { Evaluations } from "./model/budget.ts";
import type { ValuesOf, Variables } from "./problem/types.ts";

/** The methods. `"auto"` in the options chooses one of them. */
export type Method =
  | "spg"
  | "newton"
  | "augmented-lagrangian"
  | "gradient-descent"
  | "pattern-search";

/** Why a solve ended. Only `"converged"` is success. */
export type Status =
  | "converged"
  | "infeasible"
  | "unbounded"
  | "diverged"
  | "stalled"
  | "max-iterations"
  | "max-evaluations"
  | "time-limit"
  | "stopped";

/** The state after one iteration. It is a copy, and safe to keep. */
export interface Iteration<X extends Variables = Variables> {
  /** Counts from 1. */
  readonly iteration: number;
  /** The point, in the form of `x0`. */
  readonly x: ValuesOf<X>;
  /** The same point, flat. */
  readonly vector: Float64Array;
  /** The objective. */
  readonly value: number;
  /** The largest violation of a constraint. */
  readonly violation: number;
  /** The projected gradient of the Lagrangian. For pattern search, the step. */
  readonly optimality: number;
}

/**
 * The multipliers in ∇f + Jhᵀλ + Jgᵀμ + Aᵀν + z = 0. For `maximize`, they are those of minimising −f.
 */
export interface Multipliers {
  /** λ. */
  readonly equalities: Float64Array;
  /** μ ≥ 0. */
  readonly inequalities: Float64Array;
  /** ν: positive at an upper limit, negative at a lower. */
  readonly linear: Float64Array;
  /** z: positive at an upper bound, negative at a lower. With a `set`, its normal. */
  readonly bounds: Float64Array;
}

/** The outcome of a solve. After an early exit it describes the best point found. */
export interface Result<X extends Variables = Variables> {
  /** Why the solve ended. */
  readonly status: Status;
  /** Whether the status is `"converged"`. */
  readonly success: boolean;
  /** Why it ended, and what to try. */
  readonly message: string;
  /** The method that ran. */
  readonly method: Method;
  /** The point, in the form of `x0`. */
  readonly x: ValuesOf<X>;
  /** The same point, flat. */
  readonly vector: Float64Array;
  /** The objective at `x`. */
  readonly value: number;
  /** The largest violation of a constraint at `x`, in your own units. */
  readonly violation: number;
  /** ‖P(x − ∇L) − x‖∞, in your own units. For pattern search, the last step. */
  readonly optimality: number;
  /** Absent without derivatives. */
  readonly multipliers?: Multipliers;
  /** For the augmented Lagrangian, those of all its subproblems. */
  readonly iterations: number;
  /** How many values, gradients and Hessian-vector products were computed. */
  readonly evaluations: Readonly<Evaluations>;
  /** The time taken, with the recording for `minimize`. */
  readonly seconds: number;
  /** What deserves a look, such as data that had lost digits. Usually empty. */
  readonly warnings: readonly string[];
  /** The iterations, if the `history` option asked for them. */
  readonly history?: readonly Iteration<X>[];
}
