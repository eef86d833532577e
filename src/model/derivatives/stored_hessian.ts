/** What a trust-region method needs of H + JᵀDJ as a matrix, whether that is dense or sparse. */
import type { Vector } from "../../linalg/heap.ts";
import type { Pausing } from "../../pausing.ts";

/** `restrict` makes A = S (H + JᵀDJ) S, where a scale of zero leaves its variable out. */
export interface StoredHessian {
  /** Whether the model's Hessian has moved to another point since this was assembled. */
  readonly isStale: boolean;
  assemble(): Pausing;
  /** Of H + JᵀDJ. */
  readonly diagonal: Vector;
  /** out = (H + JᵀDJ) v */
  times(v: Vector, out: Vector): void;
  restrict(scales: Vector): void;
  /** A number that no eigenvalue of A exceeds in magnitude. */
  norm(): number;
  /** Factorises A + shift·I + share·diag(A), and tells whether that is positive definite. */
  factorise(shift: number, share?: number): boolean;
  /** Multiplies b by the inverse of that. The variables that are left out get zero. */
  solve(b: Vector): void;
}
