/** A curve fit, as a user writes it. */
import type { Tensor } from "../tensor/tensors.ts";
import type {
  Constraints,
  Inequalities,
  Named,
  Parameters,
  Robust,
  System,
  TensorsOf,
  ValuesOf,
  Variables,
} from "./types.ts";

/** The input of one datum: a number, or several. */
export type Input = number | ArrayLike<number>;

/** A model, and the data that it is to follow. */
export interface CurveFields<X, P, U extends Input = number> {
  /** The curve at all of the inputs at once: a tensor with one element for each of their rows. */
  readonly model?: (inputs: Tensor, x: TensorsOf<X>, parameters: TensorsOf<P>) => Tensor;
  /** In place of `model`: the curve at one input, on plain numbers. */
  readonly plainModel?: (input: U extends number ? number : number[], x: ValuesOf<X>) => number;
  /** A row for each datum. */
  readonly inputs: ArrayLike<U> | Tensor;
  /** What was measured at each. */
  readonly outputs: ArrayLike<number> | Tensor;
  /** The standard deviation of all outputs, or of each. Infinity leaves a datum out. The default is 1. */
  readonly sigma?: number | ArrayLike<number> | Tensor;
  /** Whether to trust `sigma` as it is. By default only its ratios count, and the residuals give its size. */
  readonly absoluteSigma?: boolean;
}

/** A problem for {@linkcode curveFit}. U is the type of one input. */
export interface CurveFit<
  X extends Variables | Named<X> = Variables,
  P extends Parameters | Named<P> = Parameters,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
  U extends Input = number,
> extends System<X, P, E, I>, CurveFields<X, P, U>, Robust {}
