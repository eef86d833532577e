/** A derivative-free method under way. */
import { explainBadStart } from "../problem/bad_start.ts";
import { clamped } from "../model/limits.ts";
import { type Sample, SampledModel } from "../model/sampled_model.ts";
import type { Waiting } from "../model/simulation.ts";
import { MARGINS } from "../model/start.ts";
import { ProblemError } from "../problem_error.ts";
import { derivativeFreeLagrangian } from "../solvers/lagrangian/derivative_free.ts";
import type { PenaltySettings } from "../solvers/lagrangian/schedule.ts";
import { Incumbent } from "../solvers/pattern/incumbent.ts";
import {
  PatternSearch,
  type PatternSettings,
  scalesAt,
} from "../solvers/pattern/pattern_search.ts";
import { Polyhedron } from "../solvers/pattern/polyhedron.ts";
import type { Iterations } from "../solvers/method.ts";
import type { CommonSettings } from "../options/rules.ts";
import type { Context, Outcome, Session, Snapshot } from "./solver.ts";
import type { Status } from "../result.ts";
import { ASTRONOMICAL, isBetter, runaway } from "../verdict/incumbent.ts";

/** Patterns are dense, and a poll takes 2n evaluations. */
const MAX_VARIABLES = 1000;

export class SearchSession implements Session {
  readonly #model: SampledModel;
  /** Absent until the start has been evaluated, and for an empty polyhedron. */
  #search: PatternSearch | undefined;
  #firstObjective: number | undefined;
  #best: Sample & { violation: number };

  constructor(
    private readonly context: Context,
    private readonly settings: CommonSettings & PatternSettings & PenaltySettings,
  ) {
    const { machine, workspace, budget, x0 } = context;
    if (x0.length > MAX_VARIABLES) {
      throw new ProblemError(
        `x0 has ${x0.length} variables, and pattern search takes at most ${MAX_VARIABLES}. ` +
          "Give the blackBox a gradient, or write the objective in tfjs.",
      );
    }
    this.#model = new SampledModel(machine, workspace, budget);
    this.#best = { x: x0, objective: NaN, violation: Infinity };
    this.#model.onSample = (sample) => this.#see(sample);
  }

  *begin(): Waiting {
    const model = this.#model;
    const { settings, context: { x0, machine: { problem } } } = this;
    const unscaled = new Polyhedron(
      model.linearRows(clamped(problem, x0)),
      problem,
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
    if (incumbent.merit === Infinity) throw explainBadStart(model.machine, point);
  }

  *iterate(): Iterations<Sample> {
    const model = this.#model;
    const search = this.#search;
    const { settings } = this;
    if (!search) return "infeasible";
    const best = () =>
      this.#best.violation <= settings.feasibilityTolerance ? this.#best : undefined;
    return yield* (model.nonlinear.length
      ? derivativeFreeLagrangian(model, search, best, settings)
      : search.run(settings.tolerance));
  }

  snapshot({ x, objective }: Sample = this.#search!.incumbent.sample): Snapshot {
    const { violation } = this.#model.penaltyAt(x);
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
    const constraints = this.#model.penaltyAt(chosen.x).constraints.data.slice();
    // Rounding in huge linear rows can exceed the tolerance, though the search took them as met.
    const isFalse = ending === "converged" &&
      !(snapshot.violation <= this.settings.feasibilityTolerance);
    return { ...snapshot, constraints, status: isFalse ? "stalled" : ending };
  }

  #see(sample: Sample): void {
    if (sample.objective === Infinity) return;
    const model = this.#model;
    const { feasibilityTolerance } = this.settings;
    const { x0 } = this.context;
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
