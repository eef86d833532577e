/** Keeps the best of the points that a solve has evaluated, which is what an early exit returns. */

export interface Rank {
  readonly objective: number;
  /** The largest violation, as a multiple of its row's tolerance. Up to 1 is feasible. */
  readonly infeasibility: number;
}

/** Feasible points rank by their objective, ahead of the others, which rank by their violation. */
export function isAsGood(a: Rank, b: Rank): boolean {
  const excessOfA = Math.max(a.infeasibility, 1);
  const excessOfB = Math.max(b.infeasibility, 1);
  return excessOfA < excessOfB || excessOfA === excessOfB && a.objective <= b.objective;
}

/** How to compare and keep points of one kind. */
export interface Ranking<P> {
  /** The rows' tolerances change as a solve goes on, so the best point is ranked afresh each time. */
  rank(point: P): Rank;
  /** What to store for a point that its owner will overwrite. It may reuse the one stored before. */
  keep?(point: P, before: P | undefined): P;
}

export class BestPoint<P> {
  /** Undefined until a point with finite values has been offered. */
  point: P | undefined;

  constructor(private readonly ranking: Ranking<P>) {}

  get isFeasible(): boolean {
    return this.point !== undefined && this.ranking.rank(this.point).infeasibility <= 1;
  }

  /** Tells whether the candidate is now the best. Between equals, the later one is. */
  offer(candidate: P): boolean {
    const { ranking, point } = this;
    const rank = ranking.rank(candidate);
    if (!Number.isFinite(rank.objective) || isNaN(rank.infeasibility)) return false;
    if (point !== undefined && !isAsGood(rank, ranking.rank(point))) return false;
    this.point = ranking.keep ? ranking.keep(candidate, point) : candidate;
    return true;
  }
}
