/** What the searches for whole points share: the solves that they ask for, and the best point. */
import { BestPoint, type Rank } from "../ingredients/best_point.ts";
import type { Pause } from "../model/black_box/simulation.ts";
import { clamped, type Limits } from "../model/ranges.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import type { Outcome } from "../verdict/outcome.ts";

/** The outcome of a solve in which whole numbers are not asked for. It is a copy. */
export interface Solution extends Outcome {
  /** The largest violation, as a multiple of its row's tolerance. */
  readonly infeasibility: number;
}

/** Where a solve starts. A solution will do. */
export type Start = Pick<Outcome, "vector" | "multipliers" | "penalty">;

/** A search yields each solution as one iteration, and pauses in between. */
export type Steps<T = void> = Generator<Solution | Pause, T, void>;

/** Solves the problem within other bounds. Unless it is to be thorough, it gives up early. */
export type Relax = (
  bounds: Limits,
  start: Start,
  isThorough: boolean,
) => Generator<Pause, Solution, void>;

/** Pattern search calls no function outside the linear rows, so there a point has only a violation. */
export function rankOf({ value, infeasibility }: Solution): Rank {
  return { objective: isNaN(value) && infeasibility > 1 ? Number.MAX_VALUE : value, infeasibility };
}

export class Search {
  /** The best solution at whole numbers. It need not be feasible. */
  readonly best = new BestPoint<Solution>({ rank: rankOf });
  /** Sees each solution that has converged. */
  onSolved: ((solution: Solution) => unknown) | undefined;
  /** How many solves there have been. */
  nodes = 0;
  /** Whether f has been seen to fall without limit, with the whole numbers held. */
  isUnbounded = false;

  constructor(
    /** The indices of the whole variables. */
    readonly whole: Int32Array,
    readonly bounds: Limits,
    readonly gap: number,
    private readonly relax: Relax,
  ) {}

  /** The best whole point that is feasible. */
  get incumbent(): Solution | undefined {
    return this.best.isFeasible ? this.best.point : undefined;
  }

  /** Only a value below this is worth finding. Even a gap of 0 leaves room for rounding. */
  get cutoff(): number {
    const value = this.incumbent?.value;
    if (value === undefined) return Infinity;
    const size = Math.abs(value);
    return value - Math.max(this.gap * Math.max(1, size), CANCELLED.exact * size);
  }

  /** Solves within some bounds, and keeps the solution if it is the best whole one. */
  *solve(bounds: Limits, start: Start, { isThorough = false } = {}): Steps<Solution> {
    const solution = yield* this.relax(bounds, start, isThorough);
    this.nodes++;
    if (solution.status === "converged") this.onSolved?.(solution);
    const isHeld = this.isHeld(bounds);
    this.isUnbounded ||= isHeld && solution.status === "unbounded";
    const isWhole = solution.status !== "unbounded" && this.fractionOf(solution.vector) === 0;
    if (isHeld || isWhole) this.best.offer(solution);
    yield solution;
    return solution;
  }

  /** Whether some bounds leave each whole variable one value. */
  isHeld({ lower, upper }: Limits): boolean {
    return this.whole.every((i) => lower[i] === upper[i]);
  }

  /** The bounds that hold the whole variables at the whole numbers nearest to x. */
  heldAt(x: Float64Array): Limits {
    const [lower, upper] = [this.bounds.lower.slice(), this.bounds.upper.slice()];
    const nearest = this.rounded(x);
    for (const i of this.whole) lower[i] = upper[i] = nearest[i];
    return { lower, upper };
  }

  /** The whole point within the bounds that is nearest to x. */
  rounded(x: Float64Array): Float64Array {
    const nearest = clamped(this.bounds, x);
    for (const i of this.whole) nearest[i] = Math.round(nearest[i]) + 0;
    return nearest;
  }

  /** The largest distance of a whole variable from a whole number. */
  fractionOf(x: Float64Array): number {
    return this.whole.reduce((most, i) => Math.max(most, Math.abs(x[i] - Math.round(x[i]))), 0);
  }

  /** A text that tells x's whole numbers from any others. */
  keyOf(x: Float64Array): string {
    return Array.from(this.whole, (i) => Math.round(x[i])).join();
  }
}
