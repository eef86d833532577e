/**
 * Pattern search on whole numbers, for a function with no derivatives (Audet and Dennis, 2001). It
 * polls whole steps with the other variables as they are, and then solves for those. Before it ends,
 * it solves for them at each neighbour too, in case they must move with it.
 */
import { isAsGood } from "../ingredients/best_point.ts";
import type { Ending } from "../methods/method.ts";
import { rankOf, type Search, type Start, type Steps } from "./search.ts";

/** How far some whole variables move. */
type Move = readonly (readonly [variable: number, step: number])[];

export class LatticeSearch {
  /** The points that have been evaluated, and the whole numbers at which the rest has been solved for. */
  readonly #polled = new Set<string>();
  readonly #solved = new Set<string>();
  readonly #hasOthers: boolean;
  /** Where the search stands until some point has a value. */
  #start!: Float64Array;

  constructor(private readonly search: Search) {
    const { lower, upper } = search.heldAt(search.bounds.lower.map(() => 0));
    this.#hasOthers = lower.some((low, i) => low < upper[i]);
  }

  get #x(): Float64Array {
    return this.search.best.point?.vector ?? this.#start;
  }

  *run({ vector }: Start): Steps<Ending> {
    const { search } = this;
    this.#start = search.rounded(vector);
    const first = yield* search.solve({ lower: this.#start, upper: this.#start }, { vector });
    let reach = this.#firstReach();
    while (!search.isUnbounded) {
      if (yield* this.#poll(this.#singles(reach), false)) continue;
      if (reach > 1) reach /= 2;
      else if (yield* this.#poll([[]], true)) continue;
      else if (yield* this.#poll(this.#pairs(), false)) continue;
      else if (yield* this.#poll(this.#singles(1), true)) continue;
      else if (!(yield* this.#poll(this.#pairs(), true))) break;
    }
    search.best.point ??= first;
    return search.isUnbounded ? "unbounded" : search.incumbent ? "converged" : "stalled";
  }

  /** A power of two near half the size of the largest whole variable, or of its range. */
  #firstReach(): number {
    const { whole, bounds: { lower, upper } } = this.search;
    const sizes = Array.from(
      whole,
      (i) => Number.isFinite(upper[i] - lower[i]) ? upper[i] - lower[i] : Math.abs(this.#start[i]),
    );
    return 2 ** Math.max(0, Math.floor(Math.log2(Math.max(...sizes) / 2)));
  }

  *#singles(reach: number): Generator<Move> {
    for (const i of this.search.whole) for (const step of [reach, -reach]) yield [[i, step]];
  }

  /** Two steps together follow a diagonal valley, and keep a sum such as the size of a crew. */
  *#pairs(): Generator<Move> {
    for (const [first] of this.#singles(1)) {
      for (const [second] of this.#singles(1)) if (first[0] < second[0]) yield [first, second];
    }
  }

  /** Takes the first move that gains, and goes on with ever longer ones while they do. */
  *#poll(moves: Iterable<Move>, solvesRest: boolean): Steps<boolean> {
    if (solvesRest && !this.#hasOthers) return false;
    for (const move of moves) {
      let times = 1;
      while (yield* this.#gains(move, times, solvesRest)) times *= 2;
      if (times > 1) return true;
    }
    return false;
  }

  *#gains(move: Move, times: number, solvesRest: boolean): Steps<boolean> {
    const { search } = this;
    const moved = this.#x.slice();
    for (const [i, step] of move) moved[i] += times * step;
    search.isUnbounded ||= move.some(([i]) => !Number.isSafeInteger(moved[i])) &&
      !!search.incumbent;
    const vector = search.rounded(moved);
    const [seen, key] = solvesRest
      ? [this.#solved, search.keyOf(vector)]
      : [this.#polled, vector.join()];
    if (search.isUnbounded || seen.has(key)) return false;
    seen.add(key);
    const before = search.best.point;
    const bounds = solvesRest ? search.heldAt(vector) : { lower: vector, upper: vector };
    const solution = yield* search.solve(bounds, { vector });
    if (search.best.point !== solution) return false;
    // A step along a plateau is no gain.
    const isLevel = before && isAsGood(rankOf(before), rankOf(solution));
    if (isLevel && move.length > 0) search.best.point = before;
    return !isLevel;
  }
}
