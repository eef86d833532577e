/** The trust-region subproblem, which two solvers serve: one by factorising, and one by products. */
import type { Vector } from "../../linalg/heap.ts";
import type { Pausing } from "../../pausing.ts";

/** A step whose length is within this share of the radius is on the boundary. */
export const SLACK = 0.1;

/** Minimise gᵀd + ½ dᵀHd subject to ‖d / scales‖₂ ≤ radius. A scale of zero fixes its variable. */
export interface Subproblem {
  readonly gradient: Vector;
  readonly scales: Vector;
  readonly radius: number;
  /** The share of the gradient that an iterative solver may leave. */
  readonly accuracy: number;
  /** The least share of its own diagonal that a factorisation adds, if H is not definite. */
  readonly damping?: number;
}

/** `interior`: the Newton step fits. `boundary`: the radius binds. `unfinished`: neither is known. */
export type StepKind = "interior" | "boundary" | "unfinished";

/** What counts as no curvature, in the variables of size `scales`: floors + share · diag(H). */
export interface Threshold {
  readonly scales: Vector;
  readonly floors: Vector;
  readonly share: number;
}

export interface SubproblemSolver {
  /** out = Hv */
  times(v: Vector, out: Vector): void;
  solve(problem: Subproblem, out: Vector): Pausing<StepKind>;
  /**
   * Looks for a direction of length 1 in the scaled norm along which the curvature is below the threshold,
   * and tells whether it found one. `parts` gets how much each variable has to do with it.
   */
  flatDirection(threshold: Threshold, out: Vector, parts?: Vector): Pausing<boolean>;
}

/** The τ ≥ 0 at which ‖p + τd‖ = radius, from pᵀp, pᵀd and dᵀd. */
export function distanceToBoundary(pp: number, pd: number, dd: number, radius: number): number {
  const room = Math.max(0, radius * radius - pp);
  const root = Math.sqrt(pd * pd + dd * room);
  return pd > 0 ? room / (pd + root) : (root - pd) / dd;
}
