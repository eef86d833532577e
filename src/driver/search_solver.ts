/** Runs pattern search, from its start to its verdict. */
import { explainBadStart } from "../problem/bad_start.ts";
import { clamped, violationOf } from "../model/ranges.ts";
import type { Sample, SampledModel } from "../model/black_box/sampled_model.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import { MARGINS } from "../model/start.ts";
import { ProblemError } from "../problem_error.ts";
import { SampledLagrangian } from "../methods/pattern/lagrangian.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import { converge } from "../methods/pattern/convergence.ts";
import { Iterate } from "../methods/pattern/iterate.ts";
import { PatternSearch } from "../methods/pattern/pattern_search.ts";
import { Polyhedron } from "../methods/pattern/polyhedron.ts";
import { type Probe, SampledSizes } from "../scaling/sampled_sizes.ts";
import type { Iterations } from "../methods/method.ts";
import type { Settings } from "../options/settings.ts";
import type { Blame, Outcome, Snapshot } from "../verdict/outcome.ts";
import type { Dimensions, Solver } from "./solver.ts";
import type { Status } from "../result.ts";
import { ASTRONOMICAL, runaway } from "../verdict/divergence.ts";
import { allMembers, conflictOf, unlessInterrupted } from "../verdict/conflict.ts";
import { DeletionFilter } from "../verdict/deletion_filter.ts";
import { proofFor } from "../verdict/farkas.ts";
import type { Pausing } from "../pausing.ts";
import { checkSearch } from "../verdict/search_check.ts";
import { BestPoint } from "../ingredients/best_point.ts";

/** Patterns are dense, and a poll takes 2n evaluations. */
const MAX_VARIABLES = 1000;

export class SearchSolver implements Solver {
  /** Absent until the start has been evaluated, and for an empty polyhedron. */
  #search: PatternSearch | undefined;
  /** The objective at the first feasible sample. */
  #firstFeasible: number | undefined;
  /** x0, and then its projection on the polyhedron. */
  #start: Float64Array;
  /** The sample with the least violation, in the user's units. */
  #leastViolated: Sample & { readonly violation: number } | undefined;
  #conflict: Blame | undefined;
  /** Every sample meets the linear rows, so only nonlinear ones can rank it. */
  readonly #best = new BestPoint<Sample & { readonly rows?: Float64Array }>({
    rank: ({ objective, rows }) => ({
      objective,
      infeasibility: rows ? this.model.tolerances.infeasibility(rows) : 0,
    }),
  });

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

    this.#start = x0;
    this.model.onSample = this.#observe.bind(this);
  }

  dimensions(): Dimensions {
    return { variables: this.model.n, rows: this.model.limits.lower.length };
  }

  *begin(): Waiting {
    const { problem, model, settings } = this;
    const { x0 } = settings;
    const rows = model.linearRows(clamped(model.bounds, x0));
    const unscaled = new Polyhedron(rows, model.bounds, x0.map(() => 1));
    const sizes = new SampledSizes(x0, model.bounds, rows);
    const sized = () => settings.plain ? unscaled : unscaled.rescaled(sizes.values);
    const guessed = sized();
    // The sizes of a start that is far outside the polyhedron can hide the way to it.
    const nearest = guessed.project(x0);
    const { point, isEmpty } = nearest.isEmpty ? unscaled.project(x0) : nearest;
    this.#start = point;
    model.holds(model.linearise(point));
    if (isEmpty) return;

    const [start] = yield* model.sample([point], 1);
    const iterate = new Iterate(model, start, settings.concurrency);
    iterate.reassess();
    for (const margin of MARGINS) {
      if (iterate.merit < Infinity) break;
      yield* iterate.try([guessed.offBounds(point, margin)]);
    }
    if (!settings.plain) {
      yield* sizes.measure(iterate.x, this.#probe(guessed, iterate.x), settings.concurrency);
    }
    this.#search = new PatternSearch(model, iterate, sized(), sizes, settings);
    // A simulation may fail at its start by chance, so it gets one poll to find a point that works.
    if (iterate.merit === Infinity && problem.blackBox) yield* this.#search.survey();
    if (iterate.merit === Infinity) throw explainBadStart(problem, point, settings.parameters);
  }

  *iterate(): Iterations<Sample> {
    const { model, settings } = this;
    const search = this.#search;
    if (!search) {
      yield* this.#blameLinearRows();
      return "infeasible";
    }
    if (model.nonlinear.length) {
      const ending = yield* new SampledLagrangian(model, search, settings).run();
      if (ending !== "infeasible") return ending;
      this.#conflict = yield* conflictOf(
        model,
        search.iterate.x,
        undefined,
        model.tolerances.values,
      );
      return ending;
    }
    const ending = yield* converge(search, settings.tolerance);
    // Steps keep a linear row to the rounding of the sizes, which may be far above that of its terms.
    const { iterate, polyhedron } = search;
    if (!model.holds(model.linearise(iterate.x))) {
      const x = search.sizes.zeroed(iterate.x);
      const own = x.map((at, i) => Math.abs(at) || Number.EPSILON * polyhedron.scales[i]);
      yield* search.reproject(polyhedron.rescaled(own), x);
    }
    return ending;
  }

  /** For an empty polyhedron: finds its conflict, and moves the start to where it is violated least. */
  *#blameLinearRows(): Pausing {
    const { model, settings } = this;
    const x0 = clamped(model.bounds, settings.x0);
    const linear = [...model.limits.lower.keys()].filter((j) => !model.nonlinear.includes(j));
    const proof = proofFor(model.linearise(x0), linear, model.bounds);
    this.#conflict = yield* conflictOf(model, x0, proof, model.tolerances.values);
    const filter = new DeletionFilter(model, allMembers(model), x0, x0);
    const nearest = yield* unlessInterrupted(filter.nearest());
    const violation = (x: Float64Array) => model.penaltyAt(x).violation;
    for (const x of [x0, nearest ?? x0]) if (violation(x) < violation(this.#start)) this.#start = x;
  }

  snapshot({ x, objective }: Sample = this.#search!.iterate.sample): Snapshot {
    const { violation } = this.model.penaltyAt(x);
    return {
      vector: x.slice(),
      value: objective,
      violation,
      optimality: this.#search?.step ?? NaN,
    };
  }

  conclude(ending: Status): Outcome {
    const search = this.#search;
    const best = (ending === "infeasible" ? this.#leastViolated : this.#best.point) ??
      { x: this.#start, objective: NaN };
    const chosen = ending === "converged" ? search!.iterate.sample : best;
    const point = this.model.linearise(chosen.x);
    const verdict = checkSearch(
      ending,
      point,
      search?.findings ?? {},
      this.settings.feasibilityTolerance,
    );
    const conflict = verdict.status === "infeasible" ? this.#conflict : undefined;
    return { ...this.snapshot(chosen), constraints: point.rows, ...verdict, conflict };
  }

  salvage(): Outcome {
    return this.conclude("stopped");
  }

  /** Gives the objective and the nonlinear rows at points near `from`, projected on the polyhedron. */
  #probe(polyhedron: Polyhedron, from: Float64Array): Probe {
    const { model, settings } = this;
    return function* (points) {
      const allowed = points.map((x) => {
        const isLost = x.some((at, i) => at !== from[i] && polyhedron.isLostInRounding(x, i));
        const { point, isEmpty } = polyhedron.project(x);
        return isLost || isEmpty ? undefined : point;
      });
      const samples = yield* model.sample(allowed.filter((x) => !!x), settings.concurrency);
      return allowed.map((x) => {
        const rows = x && model.nonlinear.length ? model.rowsAt(x) : [];
        return x && [samples.shift()!.objective, ...model.nonlinear.map((j) => rows[j])];
      });
    };
  }

  /** Keeps the best sample, and interrupts a search that has left all bounds. */
  #observe(sample: Sample): void {
    const { model } = this;
    const { x, objective } = sample;
    const before = this.#best.point?.objective ?? NaN;
    const rows = model.nonlinear.length ? model.rowsAt(x) : undefined;
    const violation = rows ? violationOf(model.limits, rows) : 0;
    if (objective < Infinity && violation < (this.#leastViolated?.violation ?? Infinity)) {
      this.#leastViolated = { x, objective, violation };
    }
    if (!this.#best.offer({ x, objective, rows }) || !this.#best.isFeasible) return;
    this.#firstFeasible ??= objective;
    // A tiny start may be a guess at zero, so x must also be far out in the user's units.
    const isFar = x.some((at, i) =>
      Math.abs(at) > ASTRONOMICAL * Math.max(1, Math.abs(this.#start[i]))
    );
    if (isFar && objective < before && model.holds(model.linearise(x))) {
      throw runaway(before - objective, this.#firstFeasible - objective);
    }
  }
}
