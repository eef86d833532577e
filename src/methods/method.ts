/** What every method is: a generator of iterations, run by the driver. */
import type { Hessian } from "../ingredients/trust_region/hessian.ts";
import type { Pause } from "../model/black_box/simulation.ts";
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { Scaling } from "../scaling/scaling.ts";

/** The endings that a solver finds for itself. The driver adds the limits. */
export type Ending = "converged" | "stalled" | "infeasible" | "unbounded" | "diverged";

/** A solver yields its point after each iteration, and pauses in between. */
export type Iterations<P = Point> = Generator<P | Pause, Ending, void>;

/** Why a phase of a gradient-based solve ended. The plan says which phase follows which reason. */
export type Reason =
  /** Its goal is reached. */
  | "solved"
  /** It still gains, but so slowly that another phase should go on. */
  | "slow"
  /** No step gains anything. */
  | "no-progress"
  /** The slopes balance, but f curves down. */
  | "saddle"
  /** It cannot reach the constraints. */
  | "jammed"
  /** Its multipliers show that no point is feasible, or none nearby. */
  | "infeasible"
  /** It was looking for a feasible point, and has one. */
  | "feasible"
  /** x is running away. */
  | "ray"
  /** The matrix that it needs does not fit in memory, or has no factor. */
  | "no-factor"
  /** A function is not finite where it had to go. */
  | "undefined"
  /** It has reached its goal, but above a feasible point that was evaluated. The point is now that one. */
  | "beaten"
  /** It lingers beside a kink, or has failed on one. */
  | "kink"
  /** It has reached its goal on a kink, which may be a ridge. */
  | "solved-on-kink";

/** The iterations of a phase. */
export type Steps = Generator<Point | Pause, Reason, void>;

/** When to stop: the final check at the top, and something looser in a subproblem. */
export interface Goal {
  reached(point: Point): Pausing<boolean>;
}

export interface FinalGoal extends Goal {
  /** The same test with more room for rounding, for a point that a method cannot improve. */
  settled(point: Point): Pausing<boolean>;
  /** Whether convexity shows the point to be the minimum. That takes no second derivatives. */
  isProven(point: Point): boolean;
  /** Whether it can show that of any point. */
  readonly isProvable: boolean;
  /** Whether the point's multipliers show that no point is feasible: anywhere, or near it. */
  infeasibilityAt(point: Point): "proven" | "local" | undefined;
  /** The lowest feasible point evaluated so far, if there is one. */
  lowest(): Point | undefined;
}

/** What a phase is told when its turn comes. */
export interface Turn {
  readonly goal: FinalGoal;
  /** Where the plan began. */
  readonly start: Float64Array;
  /** The multipliers there, if an earlier solve has found them. */
  readonly multipliers: Float64Array | undefined;
  /** Why the phase before ended. */
  readonly after: Reason | undefined;
}

/** A method, built once for a model. It moves an evaluated point. */
export interface Phase {
  run(point: Point, turn: Turn): Steps;
}

/** What the phases of one solve share. */
export interface Tools<M extends SmoothModel = SmoothModel> {
  readonly model: M;
  readonly scaling: Scaling;
  readonly hessian: Hessian;
}

/** Passes on a method's iterations. It ends them for `reason` once a point passes `test`. */
export function* until<P, E, const R>(
  iterations: Generator<P | Pause, E, void>,
  test: (point: P) => boolean,
  reason: R,
): Generator<P | Pause, E | R, void> {
  while (true) {
    const { done, value } = iterations.next();
    if (done) return value;
    yield value;
    if (value !== undefined && !(value instanceof Promise) && test(value)) return reason;
  }
}

/** Passes on a method's iterations, up to `cap` of them. */
export function capped<P, E>(
  iterations: Generator<P | Pause, E, void>,
  cap: number,
): Generator<P | Pause, E | "slow", void> {
  let count = 0;
  return until(iterations, () => ++count >= cap, "slow");
}
