/** Runs the search on models, for a problem with rows from a simulation. */
import { clamped, excess, violationOf } from "../model/ranges.ts";
import type { Run, SimulatedModel } from "../model/black_box/simulated_model.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import { RowTolerances } from "../model/row_tolerances.ts";
import type { Settings } from "../options/settings.ts";
import { BadStart } from "../problem/bad_start.ts";
import { ProblemError } from "../problem_error.ts";
import type { Status } from "../result.ts";
import { type Iterations, until } from "../methods/method.ts";
import { SurrogateSearch } from "../methods/surrogate/surrogate_search.ts";
import { valuesOf } from "../methods/surrogate/surrogates.ts";
import { MAX_MODELLED } from "../methods/pattern/interpolation.ts";
import { BestPoint } from "../ingredients/best_point.ts";
import { SampledSizes } from "../scaling/sampled_sizes.ts";
import { ASTRONOMICAL } from "../verdict/divergence.ts";
import { pressingAt } from "../verdict/conflict.ts";
import { checkSearch } from "../verdict/search_check.ts";
import type { Outcome, Snapshot } from "../verdict/outcome.ts";
import { type Compiler, penaltyMinimiser } from "./penalty_model.ts";
import type { Dimensions, Solver } from "./solver.ts";

export class SurrogateSolver implements Solver {
  #search: SurrogateSearch | undefined;
  readonly #start: Float64Array;
  /** How many rows are on the tape. */
  readonly #taped: number;

  constructor(
    private readonly model: SimulatedModel,
    private readonly settings: Settings<"pattern-search">,
    private readonly compile: Compiler,
  ) {
    const { x0 } = settings;
    if (x0.length > MAX_MODELLED) {
      throw new ProblemError(
        `x0 has ${x0.length} variables, and a problem with a blackBox for constraints may have ${MAX_MODELLED}. Write the constraints in tfjs.`,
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
    const sizes = new SampledSizes(this.#start, model.bounds);
    yield* sizes.measure(this.#start, (points) => this.#probe(points), this.settings.concurrency);
    this.#search = new SurrogateSearch(model, sizes, this.settings, penaltyMinimiser(this.compile));
  }

  *iterate(): Iterations<Run> {
    const search = this.#search!;
    const ending = yield* until(search.run(), () => search.radius > ASTRONOMICAL, "capped");
    if (ending !== "capped") return ending;
    return search.isFeasible() ? "unbounded" : "diverged";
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

  conclude(ending: Status): Outcome {
    const { model } = this;
    const run = ending === "converged"
      ? this.#search!.centre
      : ending === "infeasible"
      ? this.#leastViolated()
      : this.#best();
    const point = this.#search?.surrogates.linearise(run);
    const verdict = point && checkSearch(ending, point, {}, this.settings.feasibilityTolerance);
    const simulated = Array.from(
      run.rows.subarray(this.#taped),
      (c, k) => ({
        name: model.nameOf(k),
        isEquality: model.limits.lower[this.#taped + k] === 0,
        by: Math.abs(excess(model.limits, this.#taped + k, c)),
      }),
    );
    return {
      ...this.snapshot(run),
      status: ending,
      ...verdict,
      constraints: run.rows.subarray(0, this.#taped),
      simulated,
      conflict: verdict?.status === "infeasible"
        ? pressingAt(this.#search!.surrogates.linearise(this.#search!.centre), model.bounds)
        : undefined,
    };
  }

  salvage(): Outcome {
    return this.conclude("stopped");
  }

  /** The objective and the rows at points held within the bounds, from earlier runs if there are any. */
  *#probe(points: readonly Float64Array[]): Waiting<number[][]> {
    const { model } = this;
    const runAt = (x: Float64Array) =>
      model.runs.find((run) => run.x.every((at, i) => at === x[i]));
    const allowed = points.map((x) => clamped(model.bounds, x));
    yield* model.run(allowed.filter((x) => !runAt(x)), this.settings.concurrency);
    return allowed.map((x) => valuesOf(runAt(x)!));
  }

  #leastViolated(): Run {
    const { runs, limits } = this.model;
    return runs.filter(({ objective }) => !isNaN(objective))
      .reduce((a, b) => violationOf(limits, b.rows) <= violationOf(limits, a.rows) ? b : a);
  }

  #best(): Run {
    const { runs, limits } = this.model;
    const tolerances = this.#search?.tolerances ??
      new RowTolerances(limits, this.settings.feasibilityTolerance);
    const best = new BestPoint<Run>({
      rank: ({ objective, rows }) => ({ objective, infeasibility: tolerances.infeasibility(rows) }),
    });
    for (const run of runs) best.offer(run);
    return best.point ?? { x: this.#start, objective: NaN, rows: new Float64Array(0) };
  }
}
