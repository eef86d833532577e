/**
 * A trust-region method for rows from a simulation, in the manner of COBYQA (Ragonneau and Zhang, 2022).
 * It models f and each row by a quadratic, and minimises the models' exact penalty function
 * f + σ Σ violation. So an iteration takes one run, and a few more where the models need them.
 */
import { nextRadius, POOR } from "../../ingredients/radius.ts";
import { lengthOf } from "../../linalg/arrays.ts";
import { largestMagnitude } from "../../linalg/loops.ts";
import { excess, type Limits } from "../../model/ranges.ts";
import type { Run, SimulatedModel } from "../../model/black_box/simulated_model.ts";
import { rowTerms } from "../../model/black_box/row_terms.ts";
import { RowTolerances } from "../../model/row_tolerances.ts";
import type { SampledSizes } from "../../scaling/sampled_sizes.ts";
import type { Iterations } from "../method.ts";
import { type Quadratic, valueOf } from "../pattern/interpolation.ts";
import { Surrogates, valuesOf } from "./surrogates.ts";

/** A step below this share of the radius says that the radius is too large. */
const SHORT = 0.1;
/** Differences over a smaller radius than this are too rough to judge stationarity by. */
const RELIABLE = 1e-6;
/** The point is stationary if the models' slope is below this share of f's first. */
const STATIONARY = 1e-3;
/** σ rises tenfold while that removes this share of the models' violation, up to its limit. */
const PENALTY = { first: 1, worthwhile: 0.1, most: 1e8 };

/** Minimise Σ weight · term over a box, where the term of f is its model, and that of a row is its model's violation. */
export interface PenaltyModel {
  readonly values: readonly number[];
  readonly quadratics: readonly Quadratic[];
  readonly weights: readonly number[];
  readonly limits: Limits;
  readonly box: Limits;
}

export interface SurrogateSettings {
  readonly tolerance: number;
  readonly feasibilityTolerance: number;
  readonly concurrency: number;
  readonly initialStep: number;
}

export class SurrogateSearch {
  radius: number;
  /** The run with the least penalty function. */
  centre: Run;
  readonly surrogates: Surrogates;
  /** Those at the centre. */
  readonly tolerances: RowTolerances;
  #penalty = PENALTY.first;
  /** How much f and each row change over a step of 1 from the start. */
  #scales: number[] = [];

  /** The model has run the start. `minimise` gives the step that solves a subproblem. */
  constructor(
    private readonly model: SimulatedModel,
    private readonly sizes: SampledSizes,
    private readonly settings: SurrogateSettings,
    private readonly minimise: (problem: PenaltyModel) => Float64Array,
  ) {
    this.centre = model.runs[0];
    this.surrogates = new Surrogates(model, sizes.values);
    this.tolerances = new RowTolerances(model.limits, settings.feasibilityTolerance);
    this.radius = settings.initialStep;
  }

  *run(): Iterations<Run> {
    const { model, settings } = this;
    const surrogates = this.surrogates;
    if (surrogates.free.length === 0) return this.isFeasible() ? "converged" : "infeasible";
    let missing = surrogates.missingSteps(this.centre, this.radius);
    let slope = Infinity;
    while (this.radius > settings.tolerance) {
      // Run what the models lack. Where the simulation fails, it is too far out.
      yield* model.run(
        missing.map((step) => surrogates.moved(this.centre, step)),
        settings.concurrency,
      );
      if (missing.some((_, k) => isNaN(model.runs.at(-1 - k)!.objective))) {
        this.radius /= 2;
        missing = surrogates.missingSteps(this.centre, this.radius).map((step) =>
          this.#turned(step)
        );
        continue;
      }

      // Minimise the models, and run that step unless it is too short to teach anything.
      const { step, predicted } = this.#propose();
      const length = largestMagnitude(step);
      const before = this.centre;
      const isPoised = surrogates.missingSteps(before, this.radius).length === 0;
      // To remove a violation that is within its tolerance is no gain.
      const excused = this.isFeasible() ? this.#penalty * this.#violation(valuesOf(before)) : 0;
      // A step that raises the models is a failure of the subproblem, and no sign of a minimum.
      const change = Math.max(predicted - excused, -predicted);
      if (isPoised && this.radius >= RELIABLE) slope = change / this.radius;
      const isWorthRunning = predicted > 0 &&
        (length >= SHORT * this.radius || !this.isFeasible());
      if (isWorthRunning) yield* model.run([surrogates.moved(before, step)], 1);
      const ratio = isWorthRunning
        ? (this.#merit(before) - this.#merit(model.runs.at(-1)!)) / predicted
        : 0;
      this.#recentre();

      // A poor step shrinks the radius only if the models were to be trusted.
      missing = [];
      if (ratio >= POOR || isPoised) {
        this.radius = nextRadius(this.radius, Math.max(length, SHORT * this.radius), ratio);
      } else missing = surrogates.missingSteps(this.centre, this.radius);
      yield this.centre;
    }
    // A row such as a = b holds by its own terms, near 0, only at exactly 0.
    const zeroed = this.sizes.zeroed(this.centre.x);
    if (!this.isFeasible() && zeroed.some((at, i) => at !== this.centre.x[i])) {
      yield* model.run([zeroed], 1);
      const run = model.runs.at(-1)!;
      if (!isNaN(run.objective) && this.isFeasible(run)) this.centre = run;
    }
    if (!(slope <= STATIONARY * (this.isFeasible() ? 1 : this.#penalty))) return "stalled";
    return this.isFeasible()
      ? "converged"
      : this.#penalty >= PENALTY.most
      ? "infeasible"
      : "stalled";
  }

  /** The step, with σ raised until f no longer stands in the way of feasibility. */
  #propose(): { step: Float64Array; predicted: number } {
    const surrogates = this.surrogates;
    surrogates.fit(this.centre, this.radius);
    if (this.#scales.length === 0) {
      this.#scales = surrogates.quadratics.map(({ gradient, hessian }, k) =>
        lengthOf(gradient) + lengthOf(hessian.map(lengthOf)) / 2 ||
        Math.abs(valuesOf(this.centre)[k]) || 1
      );
    }
    const values = valuesOf(this.centre);
    const { quadratics } = surrogates;
    const solve = (penalty: number) => {
      const weights = this.#scales.map((scale, k) => (k ? penalty : 1) / scale);
      const step = this.minimise({
        values,
        quadratics,
        weights,
        limits: this.model.limits,
        box: surrogates.box(this.centre, this.radius),
      });
      const modelled = values.map((value, k) => value + valueOf(quadratics[k], step));
      return { step, modelled, violation: this.#violation(modelled) };
    };
    let best = solve(this.#penalty);
    const now = this.#violation(values);
    if (best.violation > 1e-6 * this.radius) {
      const least = solve(PENALTY.most).violation;
      const isEnough = () =>
        best.violation - least <= PENALTY.worthwhile * (now - least) + 1e-6 * this.radius;
      while (
        this.#penalty < PENALTY.most &&
        (!isEnough() || least > 0.999 * now && this.radius < RELIABLE)
      ) best = solve(this.#penalty *= 10);
    }
    return { step: best.step, predicted: this.#meritOf(values) - this.#meritOf(best.modelled) };
  }

  /** The other way, for every second try beside a region in which the simulation fails. */
  #turned(step: Float64Array): Float64Array {
    const { lower, upper } = this.surrogates.box(this.centre, this.radius);
    const isTurn = Math.round(Math.log2(this.radius)) % 2 === 0;
    const other = step.map((value, k) => value > 0 ? lower[k] : value < 0 ? upper[k] : 0);
    return isTurn && lengthOf(other) > 0 ? other : step;
  }

  #recentre(): void {
    for (const run of this.model.runs) {
      if (this.#merit(run) < this.#merit(this.centre)) this.centre = run;
    }
  }

  #merit(run: Run): number {
    return this.#meritOf(valuesOf(run));
  }

  #meritOf(values: readonly number[]): number {
    return values[0] / this.#scales[0] + this.#penalty * this.#violation(values);
  }

  #violation([, ...rows]: readonly number[]): number {
    return rows.reduce(
      (sum, c, j) => sum + Math.abs(excess(this.model.limits, j, c)) / this.#scales[j + 1],
      0,
    );
  }

  /** Whether every row holds by its own terms, at a run that is near the models' centre. */
  isFeasible(run = this.centre): boolean {
    this.tolerances.set(rowTerms(this.surrogates.linearise(run)), run.rows);
    return this.tolerances.holds(run.rows);
  }
}
