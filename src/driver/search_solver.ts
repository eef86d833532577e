/** Runs pattern search, from its start to its verdict. */
import { explainBadStart } from "../problem/bad_start.ts";
import { clamped } from "../model/ranges.ts";
import type { Sample, SampledModel } from "../model/black_box/sampled_model.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import { MARGINS } from "../model/start.ts";
import { ProblemError } from "../problem_error.ts";
import { derivativeFreeLagrangian } from "../methods/pattern/lagrangian.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import { converge } from "../methods/pattern/convergence.ts";
import { Incumbent } from "../methods/pattern/incumbent.ts";
import { PatternSearch } from "../methods/pattern/pattern_search.ts";
import { Polyhedron } from "../methods/pattern/polyhedron.ts";
import { dismissFalseSizes } from "../methods/pattern/sizing.ts";
import type { Iterations } from "../methods/method.ts";
import type { Settings } from "../options/settings.ts";
import type { Outcome, Snapshot } from "../verdict/outcome.ts";
import type { Dimensions, Solver } from "./solver.ts";
import type { Status } from "../result.ts";
import { ASTRONOMICAL, runaway } from "../verdict/divergence.ts";
import { isBetter } from "../verdict/incumbent.ts";

/** Patterns are dense, and a poll takes 2n evaluations. */
const MAX_VARIABLES = 1000;

export class SearchSolver implements Solver {
  /** Absent until the start has been evaluated, and for an empty polyhedron. */
  #search: PatternSearch | undefined;
  /** The objective at the first feasible sample. */
  #firstFeasible: number | undefined;
  /** The best sample so far, with the values of its nonlinear constraints. */
  #best: Sample & { readonly rows?: Float64Array };

  constructor(
    private readonly problem: RecordedProblem,
    private readonly model: SampledModel,
    private readonly settings: Settings<"pattern-search">,
  ) {
    const { x0 } = settings;
    if (x0.length > MAX_VARIABLES) {
      throw new ProblemError(
        `x0 has ${x0.length} variables, and pattern search takes at most ${MAX_VARIABLES}. ` +
          "Give the blackBox a gradient, or write the objective in tfjs.",
      );
    }

    this.#best = { x: x0, objective: NaN };
    this.model.onSample = this.#observe.bind(this);
  }

  dimensions(): Dimensions {
    return { variables: this.model.n, rows: this.model.limits.lower.length };
  }

  *begin(): Waiting {
    const { problem, model, settings } = this;
    const { x0 } = settings;
    const unscaled = new Polyhedron(
      model.linearRows(clamped(model.bounds, x0)),
      model.bounds,
      x0.map(() => 1),
    );
    // A start of 0 tells no size, but limits that are all small do.
    x0.forEach((value, i) => {
      if (value === 0) model.sizes.typical[i] = Math.min(1, unscaled.extentOf(i) || 1);
    });
    const sized = (x: Float64Array) => settings.plain ? unscaled : unscaled.sizedAt(x, model.sizes);
    // The sizes of a start that is far outside the polyhedron can hide the way to it.
    const nearest = sized(x0).project(x0);
    const { point, isEmpty } = nearest.isEmpty ? unscaled.project(x0) : nearest;
    this.#best = { x: point, objective: NaN };
    model.takeSizesFrom(point);
    model.measureRows(point);
    if (isEmpty) return;

    const [start] = yield* model.sample([point], 1);
    const incumbent = new Incumbent(model, start, settings.concurrency);
    incumbent.reassess();
    for (const margin of MARGINS) {
      if (incumbent.merit < Infinity) break;
      yield* incumbent.try([unscaled.offBounds(point, margin)]);
    }
    if (!settings.plain) yield* dismissFalseSizes(incumbent, sized(point));
    this.#search = new PatternSearch(model, incumbent, sized(point), settings);
    // A simulation may fail at its start by chance, so it gets one poll to find a point that works.
    if (incumbent.merit === Infinity && problem.blackBox) yield* this.#search.survey();
    if (incumbent.merit === Infinity) throw explainBadStart(problem, point, settings.parameters);
  }

  *iterate(): Iterations<Sample> {
    const { model, settings } = this;
    const search = this.#search;
    if (!search) return "infeasible";
    const best = () => this.#best.rows && model.measureRows(this.#best.x) ? this.#best : undefined;
    return yield* (model.nonlinear.length
      ? derivativeFreeLagrangian(model, search, best, settings)
      : converge(search, settings.tolerance));
  }

  snapshot({ x, objective }: Sample = this.#search!.incumbent.sample): Snapshot {
    const { violation } = this.model.penaltyAt(x);
    return {
      vector: x.slice(),
      value: objective,
      violation,
      optimality: this.#search?.step ?? NaN,
    };
  }

  conclude(ending: Status): Outcome {
    const chosen = ending === "converged" ? this.#search!.incumbent.sample : this.#best;
    const snapshot = this.snapshot(chosen);
    const { model } = this;
    const holds = model.measureRows(chosen.x);
    const constraints = model.penaltyAt(chosen.x).constraints.data.slice();
    const status = ending === "converged" && !holds ? "stalled" : ending;
    const { cause, undetermined } = this.#search?.findings ?? {};
    return {
      ...snapshot,
      constraints,
      status,
      tolerances: model.sizes.tolerances,
      cause: status === "stalled" ? cause : undefined,
      undetermined: status === "converged" ? undetermined : undefined,
    };
  }

  salvage(): Outcome {
    return this.conclude("stopped");
  }

  /** Keeps the best sample, and interrupts a search that has left all bounds. */
  #observe(sample: Sample): void {
    if (sample.objective === Infinity) return;
    const { model } = this;
    const best = this.#best;
    const rows = model.nonlinear.length
      ? model.penaltyAt(sample.x).constraints.data.slice()
      : undefined;
    const seen = { ...sample, rows };
    // The rows' tolerances change as the search goes on, so both samples are ranked afresh.
    const [rank, bestRank] = [seen, best].map(({ objective, rows }) => ({
      objective,
      violation: rows ? model.sizes.infeasibility(rows) : 0,
    }));
    const isTie = rank.objective === bestRank.objective && !(rank.violation < bestRank.violation);
    if (isNaN(rank.violation) || isTie) return;
    if (!isNaN(best.objective) && !isBetter(rank, bestRank, 1)) return;
    this.#best = seen;
    if (rank.violation > 1) return;
    this.#firstFeasible ??= seen.objective;
    // A tiny start may be a guess at zero, so x must also be far out in the user's units.
    const scales = this.#search?.firstScales;
    const isFar = scales &&
      sample.x.some((x, i) => Math.abs(x) > ASTRONOMICAL * Math.max(1, scales[i]));
    if (isFar && model.measureRows(sample.x)) {
      throw runaway(best.objective - seen.objective, this.#firstFeasible - seen.objective);
    }
  }
}
