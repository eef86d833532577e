/** A point, and what one evaluation finds there. */
import type { Vector } from "../linalg/heap.ts";
import { copy } from "../linalg/vectors.ts";
import type { Workspace } from "../linalg/workspace.ts";

/** The λ and ρ of the augmented Lagrangian, one of each for every constraint. */
export interface Weights {
  readonly multipliers: Vector;
  readonly penalties: Vector;
}

const VECTORS = ["x", "gradient", "constraints", "multipliers", "penalties"] as const;
const NUMBERS = ["value", "objective", "violation", "evaluation"] as const;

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

  copyFrom(other: Point): void {
    for (const name of VECTORS) if (this[name].length) copy(this[name], other[name]);
    for (const name of NUMBERS) this[name] = other[name];
  }

  /** Trades contents, and copies nothing. */
  swap(other: Point): void {
    for (const name of VECTORS) [this[name], other[name]] = [other[name], this[name]];
    for (const name of NUMBERS) [this[name], other[name]] = [other[name], this[name]];
  }
}
