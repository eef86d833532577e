/** Runs the search on models, for a problem with rows from a simulation. */
import { clamped, excess, violationOf } from "../model/ranges.ts";
import type { Run, SimulatedModel } from "../model/black_box/simulated_model.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { Settings } from "../options/settings.ts";
import { BadStart } from "../problem/bad_start.ts";
import { ProblemError } from "../problem_error.ts";
import type { Status } from "../result.ts";
import type { Iterations } from "../methods/method.ts";
import { SurrogateSearch } from "../methods/surrogate/surrogate_search.ts";
import { isBetter } from "../verdict/incumbent.ts";
import type { Outcome, Snapshot } from "../verdict/outcome.ts";
import { type Compiler, penaltyMinimiser } from "./penalty_model.ts";
import type { Dimensions, Solver } from "./solver.ts";

/** Each row has a dense quadratic model. */
const MAX_VARIABLES = 60;

export class SurrogateSolver implements Solver {
  #search: SurrogateSearch | undefined;
  readonly #start: Float64Array;
  /** How many rows are on the tape. */
  readonly #taped: number;

  constructor(
    private readonly model: SimulatedModel,
    private readonly settings: Settings,
    private readonly compile: Compiler,
  ) {
    const { x0 } = settings;
    if (x0.length > MAX_VARIABLES) {
      throw new ProblemError(
        `x0 has ${x0.length} variables, and a problem with a blackBox for constraints may have ${MAX_VARIABLES}. Write the constraints in tfjs.`,
      );
    }
    this.#start = clamped(model.bounds, x0).slice();
    this.#taped = model.limits.lower.length;
  }

  dimensions(): Dimensions {
    return { variables: this.#start.length, rows: this.model.limits.lower.length };
  }

  *begin(): Waiting {
    const { model } = this;
    yield* model.run([this.#start], 1);
    if (isNaN(model.runs[0].objective)) {
      throw new BadStart(
        "The objective or a constraint is not finite at x0. Start where the blackBox has a value.",
      );
    }
    this.#search = new SurrogateSearch(model, this.settings, penaltyMinimiser(this.compile));
  }

  iterate(): Iterations<Run> {
    return this.#search!.run();
  }

  snapshot(run = this.#search!.centre): Snapshot {
    const violation = violationOf(this.model.limits, run.rows);
    return {
      vector: run.x.slice(),
      value: run.objective,
      violation,
      optimality: this.#search?.radius ?? NaN,
    };
  }

  conclude(status: Status): Outcome {
    const { model } = this;
    const run = status === "converged" ? this.#search!.centre : this.#best();
    const simulated = Array.from(
      run.rows.subarray(this.#taped),
      (c, k) => ({ name: model.nameOf(k), by: Math.abs(excess(model.limits, this.#taped + k, c)) }),
    );
    return {
      ...this.snapshot(run),
      status,
      constraints: run.rows.subarray(0, this.#taped),
      simulated,
    };
  }

  salvage(): Outcome {
    return this.conclude("stopped");
  }

  #best(): Run {
    const { runs, limits } = this.model;
    const rank = ({ objective, rows }: Run) => ({
      objective,
      violation: violationOf(limits, rows),
    });
    const [first, ...others] = runs.filter(({ objective }) => !isNaN(objective));
    if (!first) return { x: this.#start, objective: NaN, rows: new Float64Array(0) };
    return others.reduce(
      (best, run) =>
        isBetter(rank(run), rank(best), this.settings.feasibilityTolerance) ? run : best,
      first,
    );
  }
}
