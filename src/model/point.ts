/** A point, and what one evaluation finds there. */
import type { Vector } from "../linalg/heap.ts";
import { copy } from "../linalg/vectors.ts";
import type { Workspace } from "../linalg/workspace.ts";

/** The λ and ρ of the augmented Lagrangian, one of each for every constraint. */
export interface Weights {
  readonly multipliers: Vector;
  readonly penalties: Vector;
}

export class Point {
  x: Vector;
  /** The value of what is being minimised: the objective, plus the penalty if there is one. */
  value = NaN;
  gradient: Vector;
  objective = NaN;
  constraints: Vector;
  /** The largest violation of a constraint, in the user's units. */
  violation = 0;
  /** The y of gradient = ∇f + Jᵀy: the first-order estimates of the multipliers. */
  multipliers: Vector;
  /** The D of Hessian = ∇²(f + yᵀc) + JᵀDJ. */
  penalties: Vector;
  /** Tells the results of one evaluation from those of another. */
  evaluation = -1;

  constructor(workspace: Workspace, n: number, m: number) {
    this.x = workspace.vector(n);
    this.gradient = workspace.vector(n);
    this.constraints = workspace.vector(m);
    this.multipliers = workspace.vector(m);
    this.penalties = workspace.vector(m);
  }

  /** The operands with which the program of `phrSignatures` fills in this point. */
  operands({ multipliers: lambda, penalties: rho }: Weights, values: Vector) {
    const { x, gradient, constraints: c, multipliers: y, penalties: pressing } = this;
    return { x, lambda, rho, values, gradient, c, y, pressing };
  }

  copyFrom(other: Point): void {
    copy(this.x, other.x);
    copy(this.gradient, other.gradient);
    copy(this.constraints, other.constraints);
    copy(this.multipliers, other.multipliers);
    copy(this.penalties, other.penalties);
    this.value = other.value;
    this.objective = other.objective;
    this.violation = other.violation;
    this.evaluation = other.evaluation;
  }

  /** Trades contents, and copies nothing. */
  swap(other: Point): void {
    const {
      x,
      gradient,
      constraints,
      multipliers,
      penalties,
      value,
      objective,
      violation,
      evaluation,
    } = this;
    this.x = other.x;
    other.x = x;
    this.gradient = other.gradient;
    other.gradient = gradient;
    this.constraints = other.constraints;
    other.constraints = constraints;
    this.multipliers = other.multipliers;
    other.multipliers = multipliers;
    this.penalties = other.penalties;
    other.penalties = penalties;
    this.value = other.value;
    other.value = value;
    this.objective = other.objective;
    other.objective = objective;
    this.violation = other.violation;
    other.violation = violation;
    this.evaluation = other.evaluation;
    other.evaluation = evaluation;
  }
}
