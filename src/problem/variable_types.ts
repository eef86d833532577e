/** A problem on tfjs variables, as a user writes it. */
import type { Tensor, Variable } from "../tensor/tensors.ts";
import type {
  Constraints,
  Inequalities,
  Named,
  NestedNumbers,
  Parameters,
  Robust,
  System,
  TensorsOf,
} from "./types.ts";

/** A weight of a layer. */
interface Weight {
  read(): Tensor;
}

/** A layers model, or one layer. */
interface Model {
  readonly trainableWeights: readonly Weight[];
}

/** What `variables` may be: a layers model, or a list of `tf.Variable`s, models and their weights. */
export type Trainable = Model | readonly (Variable | Weight | Model)[];

/** The form of `result.x` and of the bounds: an item for each trainable variable. */
export type VariableValues = NestedNumbers[];

/** A problem whose functions take no x. They use tfjs variables, or call a model. */
export interface VariablesProblem<
  P extends Parameters | Named<P> = Parameters,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
> extends Pick<System<VariableValues, P>, "bounds" | "linear" | "set" | "parameters">, Robust {
  /** They give the start, and after a solve they hold the answer. Frozen ones are data. */
  readonly variables: Trainable;
  /** `variables` takes its place. */
  readonly x0?: undefined;
  /** A tfjs expression with one element. */
  readonly objective?: (parameters: TensorsOf<P>) => Tensor;
  /** What is to be small, in place of `objective`. */
  readonly residuals?: (parameters: TensorsOf<P>) => Constraints;
  /** h = 0. */
  readonly equalities?: (parameters: TensorsOf<P>) => E;
  /** g ≤ 0, or within a range. */
  readonly inequalities?: (parameters: TensorsOf<P>) => I;
}

/** A {@linkcode VariablesProblem} whose objective is a sum of squares. */
export interface VariablesFit<
  P extends Parameters | Named<P> = Parameters,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
> extends Omit<VariablesProblem<P, E, I>, "objective"> {
  /** What is to be small: a tensor, a list of tensors, or a record of named ones. */
  readonly residuals: (parameters: TensorsOf<P>) => Constraints;
}
