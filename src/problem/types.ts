/** A problem, as a user writes it. */
import type { Tensor } from "../tensor/tensors.ts";
import type { BlackBox, BlackBoxRows } from "../model/black_box/simulation.ts";
import type { LossName } from "../model/loss.ts";
import type { CurveFields, Input } from "./fit_types.ts";
import type { ConvexSet } from "../model/region.ts";

/** A number, or arrays of numbers nested to any depth. */
export type NestedNumbers = number | Float64Array | readonly NestedNumbers[];

/** One block of variables or data. */
export type Numbers = NestedNumbers | Tensor;

/** What `x0` may be: one block of numbers, a record of named blocks, or a list of tensors. */
export type Variables = Numbers | { readonly [name: string]: Numbers } | readonly Tensor[];

/** Named data that a compiled problem can replace between solves. */
export type Parameters = { readonly [name: string]: Numbers };

/** A record whose every field is numbers. Unlike an index signature, this admits an `interface`. */
export type Named<T> = Readonly<Record<keyof T, Numbers>>;

/**
 * What a problem's functions receive for `X`: a tensor, or a record of tensors. Where the type does
 * not say which, as in a bare `Problem`, it may be used as either.
 */
export type TensorsOf<X> = [X] extends [Numbers] ? Tensor
  : [Extract<X, Tensor>] extends [never] ? TensorsOfEach<X>
  : Tensor & { [name: string]: Tensor };

type TensorsOfEach<X> = X extends Numbers ? Tensor : { [Name in keyof X]: Tensor };

/** Any values in the form of `X`, as in `result.x`. */
export type ValuesOf<X> = X extends number ? number
  : X extends Float64Array ? Float64Array
  : X extends Tensor ? X
  : X extends readonly (infer Item)[] ? number extends X["length"] ? ValuesOf<Item>[]
    : { -readonly [Index in keyof X]: ValuesOf<X[Index]> }
  : { -readonly [Name in keyof X]: ValuesOf<X[Name]> };

/** One side of the bounds: a number for all, or shaped as `x0`. A record may leave names out. */
export type Bound<X> = X extends Numbers ? Numbers
  : number | { readonly [Name in keyof X]?: Numbers };

type NestedFlags = boolean | readonly NestedFlags[];

/** A yes or a no for each variable: one for all, or shaped as `x0`. */
export type Flags<X> = X extends Numbers | readonly unknown[] ? NestedFlags
  : boolean | { readonly [Name in keyof X]?: NestedFlags };

/** Constraint values: a tensor, a list of tensors, or a record of named ones. */
export type Constraints = Tensor | readonly Tensor[] | { readonly [name: string]: Tensor };

/** `lower ≤ value ≤ upper`, for each element. A limit is a number for all, or shaped as `value`. */
export interface Range {
  /** What is to stay within the limits. */
  readonly value: Tensor;
  /** The default is −Infinity. */
  readonly lower?: NestedNumbers;
  /** The default is Infinity. */
  readonly upper?: NestedNumbers;
}

/** Values that must not be above 0, and named ones that may have limits of their own. */
export type Inequalities = Constraints | { readonly [name: string]: Tensor | Range };

/** No function is called outside these. `±Infinity` is no bound. */
export interface Bounds<X> {
  /** The default is −Infinity. */
  readonly lower?: Bound<X>;
  /** The default is Infinity. */
  readonly upper?: Bound<X>;
}

/** A row of a matrix: every entry, or the entries that are not zero. */
export type Row =
  | ArrayLike<number>
  | { readonly columns: ArrayLike<number>; readonly values: ArrayLike<number> };

/** `lower ≤ A x ≤ upper` on the flat x. Each side is a number for all rows, or one for each. */
export interface LinearConstraints {
  /** The rows. */
  readonly A: readonly Row[];
  /** The default is −Infinity. */
  readonly lower?: number | ArrayLike<number>;
  /** The default is Infinity. */
  readonly upper?: number | ArrayLike<number>;
}

/** Where to start, and what must hold. */
export interface System<
  X extends Variables | Named<X> = Variables,
  P extends Parameters | Named<P> = Parameters,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
> {
  /** The start, which also gives the variables their form. It is never changed. */
  readonly x0: X;

  /** h(x) = 0. */
  readonly equalities?: (x: TensorsOf<X>, parameters: TensorsOf<P>) => E;
  /** g(x) ≤ 0, or within a {@linkcode Range}. */
  readonly inequalities?: (x: TensorsOf<X>, parameters: TensorsOf<P>) => I;
  /** No function is called outside these. `±Infinity` is no bound. */
  readonly bounds?: Bounds<NoInfer<X>>;
  /** Which variables must be whole: `true` for all, or shaped as `x0`. A record may leave names out. */
  readonly integer?: Flags<NoInfer<X>>;
  /** Linear constraints, which stay sparse. */
  readonly linear?: LinearConstraints;
  /** A closed convex set, in place of `bounds`. */
  readonly set?: ConvexSet;
  /** Data that the functions receive as tensors, and that `compile(...).solve` can replace. */
  readonly parameters?: P;
}

/** What to minimise, from where, and subject to what. */
export interface Problem<
  X extends Variables | Named<X> = Variables,
  P extends Parameters | Named<P> = Parameters,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
> extends System<X, P, E, I> {
  /** A tfjs expression with one element, or a {@linkcode blackBox}. */
  readonly objective: ((x: TensorsOf<X>, parameters: TensorsOf<P>) => Tensor) | BlackBox;
}

/** How a fit treats outliers. It minimises Σ s²ρ(r²/s²), as SciPy does. */
export interface Robust {
  /** ρ. By default the squares are summed as they are. */
  readonly loss?: LossName;
  /** s: the size of residual from which on a datum counts for less. The default is 1. */
  readonly lossScale?: number;
}

/** A problem whose objective is a sum of squares. */
export interface Fit<
  X extends Variables | Named<X> = Variables,
  P extends Parameters | Named<P> = Parameters,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
> extends System<X, P, E, I>, Robust {
  /** What is to be small: a tensor, a list of tensors, or a record of named ones. */
  readonly residuals: (x: TensorsOf<X>, parameters: TensorsOf<P>) => Constraints;
}

/** A {@linkcode Fit} whose residuals come from a function of plain numbers. */
export interface BlackBoxFit<
  X extends Variables | Named<X> = Variables,
  P extends Parameters | Named<P> = Parameters,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
> extends System<X, P, E, I>, Robust {
  /** As in a {@linkcode Fit}, or a {@linkcode blackBox} that returns a list of numbers. */
  readonly residuals: Fit<X, P>["residuals"] | BlackBoxRows;
}

/** A {@linkcode Problem}, a {@linkcode Fit}, or constraints alone. Any of them may have rows from a simulation. */
export interface AnyProblem<
  X extends Variables | Named<X> = Variables,
  P extends Parameters | Named<P> = Parameters,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
> extends
  Omit<System<X, P>, "x0" | "parameters" | "equalities" | "inequalities">,
  Robust,
  Partial<Omit<CurveFields<X, P>, "inputs" | "plainModel">> {
  /** As in a {@linkcode Problem}. */
  readonly x0: X;
  /** As in a {@linkcode Problem}. */
  readonly parameters?: P;
  /** h(x) = 0. */
  readonly equalities?: ((x: TensorsOf<X>, parameters: TensorsOf<P>) => E) | BlackBoxRows;
  /** g(x) ≤ 0, or within a {@linkcode Range}. */
  readonly inequalities?: ((x: TensorsOf<X>, parameters: TensorsOf<P>) => I) | BlackBoxRows;
  /** As in a {@linkcode Problem}. */
  readonly objective?: Problem<X, P>["objective"];
  /** As in a {@linkcode Fit}. */
  readonly residuals?: BlackBoxFit<X, P>["residuals"];
  /** As in a {@linkcode CurveFit}. */
  readonly inputs?: ArrayLike<Input> | Tensor;
  /** As in a {@linkcode CurveFit}. The input is a number or a list, as the rows of `inputs` are. */
  readonly plainModel?: (input: number & number[], x: ValuesOf<X>) => number;
}
