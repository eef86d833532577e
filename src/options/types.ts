/** The options of a solve, as a user writes them. */
import type { Bounds, Named, Parameters, ValuesOf, Variables } from "../problem/types.ts";
import type { Highs } from "./highs.ts";
import type { GradientDescentSettings } from "../methods/gradient_descent.ts";
import type { PenaltySettings } from "../methods/lagrangian/updates.ts";
import type { NewtonSettings } from "../methods/newton/newton.ts";
import type { PatternSettings } from "../methods/pattern/pattern_search.ts";
import type { SpgSettings } from "../methods/spg.ts";
import type { Iteration, Result } from "../result.ts";

/** The options that every method takes. */
export interface CommonOptions<X extends Variables | Named<X> = Variables> {
  /** The relative accuracy of optimality; for pattern search, the last step. The default is 1e-8. */
  tolerance?: number;
  /** The violation that counts as feasible, in a row of ordinary size. The default is 1e-8. */
  feasibilityTolerance?: number;
  /** The most iterations. The default depends on the method. */
  maxIterations?: number;
  /** The most values of the objective, which is never exceeded. The default depends on the method. */
  maxEvaluations?: number;
  /** The most seconds. By default there is no limit. */
  timeLimit?: number;
  /** Called after each iteration. Returning `"stop"` ends the solve with the best point so far. */
  onIteration?: (iteration: Iteration<X>) => unknown;
  /** Prints a table of the iterations on stderr. */
  verbose?: boolean;
  /** Keeps the iterations in the result. */
  history?: boolean;
  /** Ends the solve, with the best point so far, when it aborts. */
  signal?: AbortSignal;
  /** How many calls of an async black box pattern search keeps in flight. The default is 1. */
  concurrency?: number;
  /** Adds `covariance` and `standardErrors` to the result. For a fit of up to 200 variables, the default is true. */
  covariance?: boolean;
  /** The probability that a fit's intervals and bands are to hold the truth. The default is 0.95. */
  confidence?: number;
  /** Adds `sensitivities` to the result. */
  sensitivities?: boolean;
  /** The number of local solves, from x0 and from points spread over the bounds. The default is 1. */
  starts?: number;
  /** Chooses those points. The default is 0. */
  seed?: number;
  /** With `integer`: the search ends when nothing can be lower by more than this times max(1, |f|). The default is 1e-4. */
  gap?: number;
  /** With `integer`: your word that the problem is convex without it, where the tape cannot show that. */
  convex?: boolean;
  /** With `integer`: the loaded `highs` package, which then solves linear and convex problems. */
  highs?: Highs;
  /** An earlier result, even one read back from JSON, whose point and multipliers start this solve. */
  warmStart?: Result<X>;
}

/** The augmented Lagrangian's own options. */
export interface LagrangianOptions extends Partial<PenaltySettings & SpgSettings & NewtonSettings> {
  /** The solver of the subproblems. By default the problem's size chooses, and a `set` gets `"spg"`. */
  inner?: "spg" | "newton" | "interior";
}

/** The options of {@linkcode minimize}. `method` decides which others there are. */
export type Options<X extends Variables | Named<X> = Variables> =
  & CommonOptions<X>
  & (
    | { method?: "auto" }
    | { method: "spg" } & Partial<SpgSettings>
    | { method: "newton" } & Partial<NewtonSettings>
    | { method: "gradient-descent" } & Partial<GradientDescentSettings>
    | { method: "augmented-lagrangian" } & LagrangianOptions
    | { method: "pattern-search" } & Partial<PatternSettings & PenaltySettings>
  );

/** The options of a compiled problem's solves. */
export type SolveOptions<
  X extends Variables | Named<X> = Variables,
  P extends Parameters | Named<P> = Parameters,
> =
  & Options<X>
  & {
    /** A start in place of the problem's, or of the warm start's. */
    x0?: X | ValuesOf<X>;
    /** New values for some or all of the problem's bounds, for this solve. */
    bounds?: Bounds<X>;
    /** New values for some or all of the problem's parameters, for this solve. */
    parameters?: { readonly [Name in keyof P]?: Parameters[string] };
  };
