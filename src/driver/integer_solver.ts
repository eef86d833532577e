/** Runs a solve with whole numbers: the search, and then one last solve with them held. */
import { BranchAndBound, type Survey } from "../integer/branch_and_bound.ts";
import { isShownConvex } from "../integer/convexity.ts";
import { LatticeSearch } from "../integer/lattice_search.ts";
import { Outline } from "../integer/outline.ts";
import { Search, type Solution, type Steps } from "../integer/search.ts";
import type { Ending, Iterations } from "../methods/method.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import { clamped } from "../model/ranges.ts";
import type { Pausing } from "../pausing.ts";
import type { Recording } from "../problem/recording.ts";
import type { Status } from "../result.ts";
import { sameItems } from "../tape/layout.ts";
import type { Outcome, Snapshot } from "../verdict/outcome.ts";
import type { Relaxations } from "./relaxations.ts";
import type { Dimensions, Solver } from "./solver.ts";

/**
 * HiGHS gets this `share` of the time that is left, so that its point can still be checked. It cannot
 * see a signal, so with one it gets only the time spent so far, or at `least` this many seconds.
 */
const HIGHS_TIME = { share: 0.9, least: 2 };

export class IntegerSolver implements Solver {
  readonly #search: Search;
  readonly #tree: BranchAndBound | undefined;
  /** The solution of the latest solve, and that of the last. */
  #latest: Solution | undefined;
  #final: Solution | undefined;

  constructor(whole: Int32Array, private readonly relaxations: Relaxations) {
    const { settings, budget } = relaxations;
    const { bounds, gap, method, timeLimit, signal } = settings;
    this.#search = new Search(whole, bounds, gap, relaxations.solve.bind(relaxations));
    if (method === "pattern-search") return;
    const secondsForHighs = () =>
      Math.min(
        Math.max(0, HIGHS_TIME.share * (timeLimit - budget.seconds)),
        signal ? Math.max(HIGHS_TIME.least, budget.seconds) : Infinity,
      );
    const surveyAt = this.#surveyAt.bind(this);
    this.#tree = new BranchAndBound(this.#search, { ...settings, secondsForHighs }, surveyAt);
  }

  dimensions(): Dimensions {
    const { x, constraints } = this.relaxations.evaluator.functions;
    return { variables: x.size, rows: constraints.size };
  }

  phase(): string {
    return this.#tree ? "branching" : "pattern-search";
  }

  /** The whole point nearest to x0 is the first candidate, so that any exit has one to return. */
  *begin(): Waiting {
    const { relaxations } = this;
    const vector = this.#search.rounded(relaxations.settings.x0);
    if (!this.#tree) return;
    this.#search.best.offer(yield* relaxations.solve({ lower: vector, upper: vector }, { vector }));
  }

  *iterate(): Iterations<object> {
    const { relaxations, relaxations: { start } } = this;
    const search = this.#search;
    const ending = yield* this.#watch((this.#tree ?? new LatticeSearch(search)).run(start));
    if (ending === "converged") {
      this.#final = yield* this.#finish(search.incumbent!);
      yield this.#final;
      return this.#final.status === "converged" ? ending : "stalled";
    }
    if (this.#tree?.root?.status === "infeasible" && ending === "infeasible") {
      this.#final = yield* relaxations.solveInFull(search.bounds, start);
    } else if (!this.#tree && isNaN(search.best.point!.infeasibility)) {
      // No point had a value, so this explains why the start has none.
      this.#final = yield* relaxations.solveInFull(search.heldAt(start.vector), start);
    }
    return ending;
  }

  /** Solves once more with the whole numbers held, for the multipliers and the analysis. */
  *#finish(incumbent: Solution): Waiting<Solution> {
    const { relaxations } = this;
    const search = this.#search;
    const bounds = search.heldAt(incumbent.vector);
    const held = yield* relaxations.solveInFull(bounds, incumbent);
    // It may end a little higher, at a point that has less use of the rows' tolerances.
    const accuracy = relaxations.settings.tolerance * Math.max(1, Math.abs(held.value));
    const isHigher = ({ value }: Solution) =>
      value - incumbent.value > incumbent.value - search.cutoff + accuracy;
    if (held.status !== "converged" || isHigher(held) && incumbent.status === "converged") {
      return incumbent;
    }
    // What a choice has switched off is exactly 0, and not within a row's tolerance of that.
    const pinned = this.#tree?.pinned(bounds) ?? bounds;
    if (sameItems(clamped(pinned, held.vector), held.vector)) return held;
    const exact = yield* relaxations.solve(pinned, held);
    // It is the same solution, but only the first solve prices the rows that do the pinning.
    const isSame = exact.status === "converged" && !isHigher(exact);
    const { vector, value, violation, constraints } = isSame ? exact : held;
    return { ...held, vector, value, violation, constraints };
  }

  *#watch(steps: Steps<Ending>): Steps<Ending> {
    while (true) {
      const { done, value } = steps.next();
      if (done) return value;
      if (value && !(value instanceof Promise)) this.#latest = value;
      yield value;
    }
  }

  *#surveyAt(x: Float64Array): Pausing<Survey> {
    const { evaluator, budget, settings: { convex, parameters } } = this.relaxations;
    const outline = yield* Outline.of(evaluator, budget, x);
    const recording = evaluator.functions as Recording;
    const isConvex = convex || !!outline && (yield* isShownConvex(recording, parameters, outline));
    return { outline, isConvex };
  }

  /** The best whole point, or until there is one the latest solution, whose fractions count as violations. */
  snapshot(): Snapshot {
    const search = this.#search;
    const { vector, value, violation } = this.#final ?? search.incumbent ?? this.#latest!;
    return {
      vector: vector.slice(),
      value,
      violation: Math.max(violation, search.fractionOf(vector)),
      ...this.#progress(search.incumbent && value),
    };
  }

  /** The gap below the best value, or for pattern search its last step. */
  #progress(value = Infinity): Pick<Snapshot, "optimality" | "bound"> {
    const tree = this.#tree;
    if (!tree) return { optimality: 1 };
    const bound = Math.min(tree.bound, value);
    const gap = value < Infinity ? (value - bound) / Math.max(1, Math.abs(value)) : Infinity;
    const isProven = tree.survey?.isConvex && !tree.doubt && Number.isFinite(bound);
    return { optimality: gap, bound: isProven ? bound : undefined };
  }

  conclude(status: Status): Outcome {
    const { relaxations } = this;
    const search = this.#search;
    const tree = this.#tree;
    const { cutShort } = relaxations;
    if (cutShort && search.fractionOf(cutShort.vector) === 0) search.best.offer(cutShort);
    const solution = status === "converged" ? this.#final! : search.best.point ??
      relaxations.unsolved(search.rounded(relaxations.settings.x0));
    const { bound, optimality } = this.#progress(search.incumbent && solution.value);
    const conflict = status === "infeasible" ? this.#final?.conflict : undefined;
    const isLinear = tree?.survey?.outline?.curved.length === 0;
    const whole = {
      doubt: tree ? tree.doubt : search.isUnbounded ? undefined : "no-derivatives" as const,
      wantsHighs: isLinear && !relaxations.settings.highs,
    };
    return { ...solution, status, optimality, bound, conflict, whole };
  }

  salvage(): Outcome {
    return this.conclude("stopped");
  }
}
