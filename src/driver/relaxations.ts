/** Solves one problem many times within other bounds, without its whole numbers. */
import type { Solution, Start } from "../integer/search.ts";
import { Failure, type Waiting } from "../model/black_box/simulation.ts";
import { type Budget, Interrupt, orInterrupt } from "../model/budget.ts";
import type { Evaluator } from "../model/evaluator.ts";
import { clamped, excess, type Limits } from "../model/ranges.ts";
import type { Settings } from "../options/settings.ts";
import { isRestDue } from "../pausing.ts";
import { BadStart } from "../problem/bad_start.ts";
import type { Status } from "../result.ts";
import type { Outcome } from "../verdict/outcome.ts";
import type { Solver } from "./solver.ts";

/**
 * A solve that takes more iterations than this is split unsolved, so that it cannot hold up the search.
 * A node may take as many as the root did, if that was solved.
 */
const ITERATIONS = { root: 1000, node: 200 };

interface Effort {
  /** With none, the start is only evaluated and judged. */
  readonly iterations: number;
  /** A node gets no second opinion, no conflict and no analysis. */
  readonly isNode: boolean;
}

export class Relaxations {
  /** The best point of a solve that a limit or a failure has ended. */
  cutShort: Solution | undefined;
  /** The iterations of the solve that is under way or of the last, and the most that a node may take. */
  #taken = 0;
  #allowed = ITERATIONS.node;

  /** `solverFor` makes a solver on the evaluator, within the bounds that it then has. */
  constructor(
    readonly evaluator: Evaluator,
    readonly settings: Settings,
    readonly budget: Budget,
    private readonly solverFor: (settings: Settings, budget: Budget) => Solver,
  ) {}

  /** Where the user's solve starts. */
  get start(): Start {
    const { x0, warmStart } = this.settings;
    const multipliers = warmStart && { rows: warmStart.multipliers, bounds: x0.map(() => 0) };
    return { vector: x0, multipliers, penalty: warmStart?.penalty };
  }

  /** A node's solve. It gives up early, unless it is to be thorough. */
  *solve(bounds: Limits, start: Start, isThorough = false): Waiting<Solution> {
    const isRoot = bounds === this.settings.bounds;
    const iterations = this.#iterationsFor(bounds, isRoot || isThorough);
    let solution: Solution;
    try {
      solution = yield* this.#run(bounds, start, { iterations, isNode: !isThorough });
    } catch (error) {
      // Only the first start is the user's own. A search may go where the functions have no value.
      if (isRoot || !(error instanceof BadStart)) throw error;
      solution = this.unsolved(clamped(bounds, start.vector));
    }
    if (isRoot && solution.status === "converged") {
      this.#allowed = Math.max(this.#allowed, this.#taken);
    }
    if (!isPoint(bounds)) return solution;
    // Bounds that leave one point are solved, or proven infeasible, by its values.
    return solution.infeasibility <= 1
      ? { ...solution, status: "converged" }
      : { ...solution, status: "infeasible", conflict: { isProof: true, members: [] } };
  }

  /** A solve as a user would get it, with its conflict or its analysis. */
  *solveInFull(bounds: Limits, start: Start): Waiting<Solution> {
    // At a single point any multipliers would do, and zeros are the plainest.
    if (isPoint(bounds) && this.settings.method !== "pattern-search") {
      const effort = { iterations: 0, isNode: false };
      const solution = yield* this.#run(bounds, { vector: start.vector }, effort);
      if (solution.status === "converged") return solution;
    }
    return yield* this.#run(bounds, start, { iterations: Infinity, isNode: false });
  }

  /** A point at which nothing is known. */
  unsolved(vector: Float64Array): Solution {
    const constraints = this.evaluator.functions.limits.lower.map(() => NaN);
    const unknown = { value: NaN, violation: NaN, optimality: NaN, infeasibility: NaN };
    return { status: "stalled", vector, constraints, ...unknown };
  }

  #iterationsFor(bounds: Limits, isPatient: boolean): number {
    if (this.settings.method === "pattern-search") return Infinity;
    return isPoint(bounds) ? 0 : Math.max(this.#allowed, isPatient ? ITERATIONS.root : 0);
  }

  *#run(bounds: Limits, start: Start, effort: Effort): Waiting<Solution> {
    const { isNode } = effort;
    const { evaluator, evaluator: { workspace }, settings } = this;
    const { vector, multipliers, penalty } = start;
    const x0 = clamped(bounds, vector);
    const warmStart = multipliers && { x: x0, multipliers: multipliers.rows, penalty };
    const kept = workspace.count;
    evaluator.bounds = bounds;
    const budget = this.budget.part();
    const solver = this.solverFor({ ...settings, x0, bounds, warmStart, isNode }, budget);
    try {
      return this.#copyOf(solver.conclude(yield* this.#statusOf(solver, effort)));
    } catch (error) {
      budget.lift();
      const best = error instanceof Interrupt || error instanceof Failure
        ? orInterrupt(() => solver.salvage())
        : undefined;
      if (best && !(best instanceof Interrupt)) this.cutShort = this.#copyOf(best);
      throw error;
    } finally {
      evaluator.bounds = settings.bounds;
      workspace.release(kept);
    }
  }

  *#statusOf(solver: Solver, { iterations, isNode }: Effort): Waiting<Status> {
    try {
      yield* solver.begin();
      const steps = solver.iterate();
      let ending: Status = "max-iterations";
      for (this.#taken = 0; this.#taken < iterations && ending === "max-iterations";) {
        const { done, value } = steps.next();
        if (done) ending = value;
        else if (value === undefined || value instanceof Promise) yield value;
        else this.#taken++;
        if (isRestDue()) yield;
      }
      const status = isNode || !solver.settle ? ending : yield* solver.settle(ending);
      return status === "max-iterations" ? "stalled" : status;
    } catch (error) {
      const status = error instanceof Interrupt && error.status;
      if (status === "unbounded" || status === "diverged") return status;
      throw error;
    }
  }

  #copyOf(outcome: Outcome): Solution {
    const { constraints, tolerances, multipliers, simulated = [] } = outcome;
    const { feasibilityTolerance } = this.settings;
    const { limits } = this.evaluator.functions;
    const worst = constraints.reduce(
      (most, c, j) =>
        Math.max(most, Math.abs(excess(limits, j, c)) / (tolerances?.[j] ?? feasibilityTolerance)),
      Math.max(0, ...simulated.map(({ by }) => by / feasibilityTolerance)),
    );
    return {
      ...outcome,
      constraints: constraints.slice(),
      multipliers: multipliers &&
        { rows: multipliers.rows.slice(), bounds: multipliers.bounds.slice() },
      infeasibility: outcome.status === "converged" ? 0 : worst,
    };
  }
}

function isPoint({ lower, upper }: Limits): boolean {
  return lower.every((low, i) => low === upper[i]);
}
