/**
 * The augmented Lagrangian for a black box: pattern search inside, and linear rows kept feasible
 * (Kolda, Lewis and Torczon, 2006). The rows cost nothing, so it first finds a feasible point. No
 * subproblem starts higher than the best such point (Lu and Zhang, 2012), so f cannot draw x into a
 * local minimum of the violation for good, as that of r²h = 1 at r = 0.
 */
import { Stagnation } from "../../ingredients/stagnation.ts";
import { lengthOf, moved } from "../../linalg/arrays.ts";
import type { Sample, SampledModel } from "../../model/black_box/sampled_model.ts";
import type { Pause, Waiting } from "../../model/black_box/simulation.ts";
import { excess } from "../../model/ranges.ts";
import { rowScale } from "../../scaling/function_scales.ts";
import {
  FIRST_PENALTY,
  nextAccuracy,
  penaltyFactor,
  type PenaltySettings,
  shortfall,
  updateMultipliers,
} from "../lagrangian/updates.ts";
import { type Ending, type Iterations, until } from "../method.ts";
import { confirm } from "./convergence.ts";
import type { PatternSearch } from "./pattern_search.ts";
import { restore, type Restored } from "./restoration.ts";

interface Settings extends PenaltySettings {
  tolerance: number;
  feasibilityTolerance: number;
}

/** The step at which the first subproblem ends. */
const FIRST_STEP = 1e-2;
/** When a row's scale has changed by this factor, the problem is scaled anew. */
const RESCALED = 30;
/** This many subproblems in a row may bring no progress. */
const PATIENCE = 20;

export class SampledLagrangian {
  /** How much each row changes over a step of 1, at the point where the problem was scaled. */
  #scales: Float64Array = new Float64Array(0);
  /** The lowest feasible point that has been restored. */
  #feasible: Sample | undefined;
  /** Whether the rows have held anywhere, even if the objective failed there. */
  #haveRowsHeld = false;

  constructor(
    private readonly model: SampledModel,
    private readonly search: PatternSearch,
    private readonly settings: Settings,
  ) {}

  *run(): Iterations<Sample> {
    const { search, settings } = this;
    const { iterate, polyhedron } = search;
    // Slopes often vanish on a bound or at a symmetric start, so the second try is a little aside.
    const aside = polyhedron.scales.map((scale, i) => scale * (1 + Math.sin(i) / 2));
    const starts = [
      iterate.x,
      polyhedron.offBounds(moved(iterate.x, FIRST_STEP, aside), FIRST_STEP),
    ];
    for (const start of starts) if (!this.#feasible) yield* this.#restore(start);
    if (this.#feasible) search.moveTo(this.#feasible, search.step);

    const stagnation = new Stagnation(PATIENCE);
    while (true) {
      const ending = yield* this.#outerIterations(
        stagnation,
        settings.firstPenalty ?? FIRST_PENALTY,
      );
      if (ending !== "out-of-scale") return ending;
    }
  }

  *#outerIterations(
    stagnation: Stagnation,
    rho: number,
  ): Generator<Sample | Pause, Ending | "out-of-scale", void> {
    const { model, search, settings } = this;
    const { iterate } = search;
    const { multipliers, penalties } = model.weights;
    const scales = this.#scales = this.#scalesAt(iterate.x);
    multipliers.data.fill(0);
    const objectiveScale = yield* search.survey();
    let accuracy = FIRST_STEP;
    let lastInfeasibility = Infinity;
    while (true) {
      // With λ and ρ fixed, minimise the PHR function over the polyhedron, down to a last step.
      for (const j of model.nonlinear) penalties.data[j] = rho * objectiveScale / scales[j] ** 2;
      iterate.reassess();
      const known = this.#feasible;
      if (known && (this.#isLost(iterate) || iterate.meritOf(known) < iterate.merit)) {
        search.moveTo(known, search.step);
      }
      const lastStep = Math.max(accuracy, settings.tolerance);
      yield* until(search.descend(lastStep), (sample) => !!known && this.#isLost(sample), "jammed");
      const infeasibility = this.#infeasibility(scales);

      // The feasible point beside the iterate is the answer, if the iterate withstands examination.
      const { ending, sample } = yield* this.#restore(iterate.x);
      if (!this.#feasible && stagnation.idle > 0) {
        return ending === "infeasible" && !this.#haveRowsHeld ? ending : "stalled";
      }
      const measured = this.#scalesAt((this.#feasible ?? iterate).x);
      const isScaled = model.nonlinear.every((j) =>
        measured[j] <= RESCALED * scales[j] && scales[j] <= RESCALED * measured[j]
      );
      const isSolved = sample && isScaled && lastStep <= settings.tolerance &&
        infeasibility <= Math.max(settings.tolerance, settings.feasibilityTolerance);
      if (isSolved && (yield* confirm(search, settings.tolerance))) {
        const polished = (yield* this.#restore(iterate.x)).sample;
        iterate.moveTo(polished ?? sample);
        return "converged";
      }
      const value = this.#feasible?.objective ?? Infinity;
      const error = this.#feasible ? Math.max(infeasibility, lastStep) : infeasibility;
      if (stagnation.observe(error, value, settings.tolerance * objectiveScale)) return "stalled";
      if (!isScaled && this.#feasible) {
        search.moveTo(this.#feasible, FIRST_STEP);
        return "out-of-scale";
      }

      // Update the multipliers. Raise ρ unless feasibility and complementarity have gained enough.
      const isLost = this.#isLost(iterate);
      if (!isLost) updateMultipliers(model, model.penaltyAt(iterate.x), settings);
      rho *= penaltyFactor(infeasibility, isLost ? 0 : lastInfeasibility, settings);
      lastInfeasibility = infeasibility;
      // New multipliers move the minimiser by about the infeasibility, so that is the next step.
      search.restart(Math.min(FIRST_STEP, Math.max(lastStep, infeasibility)));
      accuracy = nextAccuracy(accuracy, infeasibility);
    }
  }

  /** Minimises the violation from x, and evaluates the objective there. `sample` is feasible. */
  *#restore(from: Float64Array): Waiting<{ ending: Restored["ending"]; sample?: Sample }> {
    const { model, search } = this;
    let { x, ending } = restore(model, search.polyhedron, from);
    // A row such as a² = 0 holds by its own terms only at exactly 0.
    if (ending !== "feasible") {
      const { point, isEmpty } = search.polyhedron.project(search.sizes.zeroed(x));
      if (!isEmpty && model.holds(model.linearise(point))) [x, ending] = [point, "feasible"];
    }
    this.#haveRowsHeld ||= ending === "feasible";
    const [sample] = yield* model.sample([x], 1);
    if (ending !== "feasible" || sample.objective === Infinity) return { ending };
    if (sample.objective < (this.#feasible?.objective ?? Infinity)) this.#feasible = sample;
    return { ending, sample };
  }

  /** Whether a row is violated by more than its scale, as when f falls faster than the penalty rises. */
  #isLost({ x }: { x: Float64Array }): boolean {
    const { model } = this;
    const c = model.rowsAt(x);
    return model.nonlinear.some((j) => Math.abs(excess(model.limits, j, c[j])) > this.#scales[j]);
  }

  /** max(‖h‖∞, ‖V‖∞) at the iterate, on the scaled rows. */
  #infeasibility(scales: Float64Array): number {
    const { limits, nonlinear, weights: { multipliers, penalties } } = this.model;
    const c = this.model.rowsAt(this.search.iterate.x);
    return nonlinear.reduce((most, j) => {
      const gap = shortfall(limits, j, c[j], multipliers.data[j], penalties.data[j]);
      return Math.max(most, Math.abs(gap) / scales[j]);
    }, 0);
  }

  #scalesAt(x: Float64Array): Float64Array {
    const { rows, jacobian, limits } = this.model.linearise(x);
    const { scales } = this.search.polyhedron;
    return rows.map((c, j) => {
      const slope = lengthOf(jacobian[j].map((value, i) => value * scales[i]));
      return rowScale(limits, j, c, Number.isFinite(slope) ? slope : 0) || 1;
    });
  }
}
