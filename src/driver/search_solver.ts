/** Runs pattern search, from its start to its verdict. */
import { explainBadStart } from "../problem/bad_start.ts";
import { clamped } from "../model/limits.ts";
import type { Sample, SampledModel } from "../model/sampled_model.ts";
import type { Waiting } from "../model/simulation.ts";
import { MARGINS } from "../model/start.ts";
import { ProblemError } from "../problem_error.ts";
import { derivativeFreeLagrangian } from "../solvers/lagrangian/derivative_free.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import { Incumbent } from "../solvers/pattern/incumbent.ts";
import { PatternSearch, scalesAt } from "../solvers/pattern/pattern_search.ts";
import { Polyhedron } from "../solvers/pattern/polyhedron.ts";
import type { Iterations } from "../solvers/method.ts";
import type { Settings } from "../options/settings.ts";
import type { Outcome, Snapshot } from "../verdict/outcome.ts";
import type { Solver } from "./solver.ts";
import type { Status } from "../result.ts";
import { ASTRONOMICAL, runaway } from "../verdict/divergence.ts";
import { isBetter } from "../verdict/incumbent.ts";

/** Patterns are dense, and a poll takes 2n evaluations. */
const MAX_VARIABLES = 1000;

export class SearchSolver implements Solver {
  /** Absent until the start has been evaluated, and for an empty polyhedron. */
  #search: PatternSearch | undefined;
  #firstObjective: number | undefined;
  #best: Sample & { violation: number };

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

    this.#best = { x: x0, objective: NaN, violation: Infinity };
    this.model.onSample = this.#observe.bind(this);
  }

  *begin(): Waiting {
    const { problem, model, settings } = this;
    const { x0 } = settings;
    const unscaled = new Polyhedron(
      model.linearRows(clamped(model.bounds, x0)),
      model.bounds,
      x0.map(() => 1),
    );
    const { point, isEmpty } = unscaled.project(x0);
    this.#best = { ...this.#best, x: point };
    if (isEmpty) return;

    const [start] = yield* model.sample([point], 1);
    const incumbent = new Incumbent(model, start, settings.concurrency);
    incumbent.reassess();
    for (const margin of MARGINS) {
      if (incumbent.merit < Infinity) break;
      yield* incumbent.try([unscaled.offBounds(point, margin)]);
    }
    const polyhedron = settings.plain ? unscaled : unscaled.rescaled(scalesAt(point, unscaled));
    this.#search = new PatternSearch(model, incumbent, polyhedron, settings);
    // A simulation may fail at its start by chance, so it gets one poll to find a point that works.
    if (incumbent.merit === Infinity && problem.blackBox) yield* this.#search.survey();
    if (incumbent.merit === Infinity) throw explainBadStart(problem, point, settings.parameters);
  }

  *iterate(): Iterations<Sample> {
    const { model, settings } = this;
    const search = this.#search;
    if (!search) return "infeasible";
    const best = () =>
      this.#best.violation <= settings.feasibilityTolerance ? this.#best : undefined;
    return yield* (model.nonlinear.length
      ? derivativeFreeLagrangian(model, search, best, settings)
      : search.run(settings.tolerance));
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
    const constraints = this.model.penaltyAt(chosen.x).constraints.data.slice();
    // Rounding in huge linear rows can exceed the tolerance, though the search took them as met.
    const isFalse = ending === "converged" &&
      !(snapshot.violation <= this.settings.feasibilityTolerance);
    return { ...snapshot, constraints, status: isFalse ? "stalled" : ending };
  }

  salvage(): Outcome {
    return this.conclude("stopped");
  }

  /** Keeps the best sample, and interrupts a search that has left all bounds. */
  #observe(sample: Sample): void {
    if (sample.objective === Infinity) return;
    const { model, settings: { x0, feasibilityTolerance } } = this;
    const seen = {
      ...sample,
      violation: model.nonlinear.length ? model.penaltyAt(sample.x).violation : 0,
    };
    if (
      !isBetter(seen, this.#best, feasibilityTolerance) || seen.objective === this.#best.objective
    ) return;
    const gain = this.#best.objective - seen.objective;
    this.#best = seen;
    this.#firstObjective ??= seen.objective;
    const isFar = sample.x.some((x, i) =>
      Math.abs(x) > ASTRONOMICAL * Math.max(1, Math.abs(x0[i]))
    );
    if (isFar && seen.violation <= feasibilityTolerance) {
      throw runaway(gain, this.#firstObjective - seen.objective);
    }
  }
}
