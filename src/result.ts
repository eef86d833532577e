/** What a solve reports. */
import type { Evaluations } from "./model/budget.ts";
import type { Input } from "./problem/fit_types.ts";
import type { Named, ValuesOf, Variables } from "./problem/types.ts";
import type { Tensor } from "./tensor/tensors.ts";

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
export interface Iteration<X extends Variables | Named<X> = Variables> {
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
  /** The projected gradient of the Lagrangian. For pattern search, the step. With `integer`, the gap. */
  readonly optimality: number;
  /** With `integer`: as in a result. The field is there, but undefined, until a bound is proven. */
  readonly bound?: number;
}

/**
 * The multipliers in ∇f + Jhᵀλ + Jgᵀμ + Aᵀν + z = 0. For `maximize`, they are those of minimising −f.
 */
export interface Multipliers {
  /** λ. */
  readonly equalities: Float64Array;
  /** μ: positive at an upper limit, and negative only at the lower limit of a range. */
  readonly inequalities: Float64Array;
  /** ν: positive at an upper limit, negative at a lower. */
  readonly linear: Float64Array;
  /** z: positive at an upper bound, negative at a lower. With a `set`, its normal. */
  readonly bounds: Float64Array;
}

/**
 * How a constraint stands: numbers for a scalar, and otherwise flat arrays. The type of a tensor
 * seldom has its rank, so each field may be used in either way.
 */
export interface ConstraintState {
  /** What the function returned for it. */
  readonly value: number & Float64Array;
  /** Positive at an upper limit, and negative at a lower. It is NaN without derivatives. */
  readonly multiplier: number & Float64Array;
}

/** The names of the rows C, if its type has them. */
type NamesIn<C> = C extends Tensor | readonly unknown[] ? never
  : string extends keyof C ? never
  : keyof C;

type StatesOf<C> = Readonly<
  Record<[NamesIn<C>] extends [never] ? string : NamesIn<C>, ConstraintState>
>;

/** A {@linkcode Result} that knows the names of the equalities E and the inequalities I. */
export type ResultOf<X extends Variables | Named<X>, E, I> = [NamesIn<E> | NamesIn<I>] extends
  [never] ? Result<X>
  : Omit<Result<X>, "constraints"> & {
    readonly constraints: { readonly equalities: StatesOf<E>; readonly inequalities: StatesOf<I> };
  };

/** Rows and bounds that cannot hold together, by their flat indices. */
export interface Conflict {
  /** Rows of `equalities`. */
  readonly equalities: number[];
  /** Rows of `inequalities`. */
  readonly inequalities: number[];
  /** Rows of `linear`. */
  readonly linear: number[];
  /** The variables whose lower bound has a part. */
  readonly lower: number[];
  /** The variables whose upper bound has a part. */
  readonly upper: number[];
}

/** How the solution moves with one parameter, on the flat forms of both. */
export interface Sensitivity {
  /** ∂xᵢ/∂pⱼ, with a row for each variable. */
  readonly x: number[][];
  /** ∂f/∂pⱼ, at the solution as it moves. */
  readonly value: number[];
}

/** A point that one or more starts led to. */
export interface Minimum<X extends Variables | Named<X> = Variables> {
  /** The point, in the form of `x0`. */
  readonly x: ValuesOf<X>;
  /** The same point, flat. */
  readonly vector: Float64Array;
  /** The objective. */
  readonly value: number;
  /** How many starts ended here. */
  readonly count: number;
}

/** Limits between which the truth lies, with the probability `confidence`. */
export interface Interval<T> {
  /** The lower limits. */
  readonly lower: T;
  /** The upper limits. */
  readonly upper: T;
}

/** A fitted curve at some inputs. Where the fit has no standard errors, all but `value` is NaN. */
export interface Prediction {
  /** The curve. */
  readonly value: Float64Array;
  /** Its standard error. */
  readonly standardError: Float64Array;
  /** The band for the curve itself. */
  readonly confidence: Interval<Float64Array>;
  /** The band for a new datum. If the data's sigmas differ, it is NaN unless `sigma` is given. */
  readonly prediction: Interval<Float64Array>;
}

/** What a curve fit adds to a result. */
export interface Fitted {
  /** The share of the outputs' variance that the curve explains, weighted by 1/sigma². */
  readonly rSquared: number;
  /** The curve and its bands. `sigma` is that of the new data. A saved or cloned result lacks this. */
  predict(
    inputs: ArrayLike<Input> | Tensor,
    options?: { readonly sigma?: number | ArrayLike<number> },
  ): Prediction;
}

/** The outcome of a solve. After an early exit it describes the best point found. */
export interface Result<X extends Variables | Named<X> = Variables> extends Partial<Fitted> {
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
  /** ‖P(x − ∇L) − x‖∞, in your own units. For pattern search, the last step. With `integer`, the gap. */
  readonly optimality: number;
  /** With `integer`: what f cannot go below, or above for `maximize`. It is there only where it is proven. */
  readonly bound?: number;
  /** Absent without derivatives. */
  readonly multipliers?: Multipliers;
  /** The value and the multiplier of each of the `equalities` and `inequalities`, by its name. */
  readonly constraints?: Readonly<Record<"equalities" | "inequalities", StatesOf<never>>>;
  /** With `"infeasible"`: what is to blame. The message names it. */
  readonly conflict?: Conflict;
  /** For the augmented Lagrangian, those of all its subproblems. */
  readonly iterations: number;
  /** How many values, gradients and Hessian-vector products were computed. */
  readonly evaluations: Readonly<Evaluations>;
  /** The time taken, with the recording for `minimize`. */
  readonly seconds: number;
  /** What deserves a look, such as data that had lost digits. Usually empty. */
  readonly warnings: readonly string[];
  /** For a fit: the residuals at `x`, flat. */
  readonly residuals?: Float64Array;
  /** With the `covariance` option: that of the flat x. If it does not exist, a warning says why. */
  readonly covariance?: number[][];
  /** The square roots of its diagonal, in the form of `x0`. */
  readonly standardErrors?: ValuesOf<X>;
  /** For a fit with standard errors: the number of data less the quantities that they determine. */
  readonly degreesOfFreedom?: number;
  /** For such a fit: the confidence interval of each variable, in the form of `x0`. */
  readonly intervals?: Interval<ValuesOf<X>>;
  /** The option `confidence`, with which those were found. */
  readonly confidence?: number;
  /** With the `sensitivities` option: those to each parameter, by its name. */
  readonly sensitivities?: Readonly<Record<string, Sensitivity>>;
  /** With the `starts` option: the distinct points at which a solve converged, best first. */
  readonly minima?: readonly Minimum<X>[];
  /** The iterations, if the `history` option asked for them. */
  readonly history?: readonly Iteration<X>[];
}
