/** A problem with its kinks rounded off, beside the true one whose values the user sees. */
import { copy } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import type { Pause, Waiting } from "../model/black_box/simulation.ts";
import { hasBox, SmoothModel } from "../model/smooth_model.ts";
import { smoothedFunctions } from "../model/smoothed_functions.ts";
import type { Pausing } from "../pausing.ts";
import type { Smoothed } from "../methods/kinks/method_of_multipliers.ts";
import { KinkMultipliers } from "../methods/kinks/multipliers.ts";
import { type Capped, capped, type FinalGoal, type Iterations } from "../methods/method.ts";
import { Hessian } from "../ingredients/trust_region/hessian.ts";
import { DivergenceTest } from "../verdict/divergence.ts";
import { FinalCheck } from "../verdict/final_check.ts";
import { Incumbent } from "../verdict/incumbent.ts";
import { type GradientSettings, smoothMethod } from "./smooth_methods.ts";

/** A rough solve cuts the optimality to this share. */
const ROUGH = 1e-3;
/** Up to this many variables and rows, the active-set method follows a rounded kink better than the interior one. */
const SMALL = 1000;
/** The most iterations of one subproblem. New multipliers then do more good than more iterations. */
const CAP = { spg: 20_000, other: 1000 };

export class SmoothedProblem implements Smoothed {
  readonly model: SmoothModel;
  readonly point: Point;
  readonly kinks: KinkMultipliers;
  readonly hessian: Hessian;
  readonly #check: FinalCheck;
  readonly #incumbent: Incumbent;
  readonly #divergence: DivergenceTest;
  #isWarm: boolean;

  /** `truePoint` gives the start, and then follows each iteration. */
  constructor(
    private readonly truth: SmoothModel,
    private readonly truePoint: Point,
    private readonly settings: GradientSettings,
    hasMultipliers: boolean,
  ) {
    const model = new SmoothModel(
      truth.evaluator.variant(smoothedFunctions),
      truth.budget,
      settings,
    );
    this.model = model;
    model.sizes.typical.set(truth.sizes.typical);
    model.firstObjective = truth.firstObjective;
    this.point = model.createPoint();
    this.point.copyFrom(truePoint);
    this.kinks = new KinkMultipliers(model, settings.parameters);
    this.kinks.measureScales(this.point);
    this.hessian = new Hessian(model);
    this.#check = new FinalCheck(model, this.hessian, settings);
    this.#incumbent = new Incumbent(model);
    this.#divergence = new DivergenceTest(model);
    this.#isWarm = hasMultipliers;
    if (hasMultipliers) copy(model.weights.multipliers, truePoint.multipliers);
    model.onEvaluation = this.#observe.bind(this);
  }

  *solve(quality: "rough" | "exact"): Iterations {
    const { model, point, settings } = this;
    this.#check.forget();
    this.#incumbent.point.copyFrom(point);
    const warmStart = this.#isWarm
      ? {
        x: point.x.data.slice(),
        multipliers: model.weights.multipliers.data.slice(),
        penalty: model.scaledPenalty,
      }
      : undefined;
    const inner = settings.method === "augmented-lagrangian" && model.n + model.m <= SMALL
      ? { inner: settings.inner ?? "newton" }
      : {};
    const method = smoothMethod(model, this.hessian, point, this.#goal(quality), {
      ...settings,
      ...inner,
      warmStart,
    });
    const isSpg = settings.method === "spg" || !hasBox(model);
    const ending = yield* this.#followed(capped(method, isSpg ? CAP.spg : CAP.other));
    if (ending !== "converged" && ending !== "stalled" && ending !== "capped") return ending;
    this.#isWarm = true;
    copy(model.weights.multipliers, point.multipliers);
    if (quality === "rough" && model.m === 0) return "converged";
    return (yield* this.#check.settled(point)) ? "converged" : "stalled";
  }

  *isTrulyFeasible(): Waiting<boolean> {
    yield* this.#follow();
    return this.model.sizes.holds(this.truePoint.constraints.data);
  }

  /** The solution, with the multipliers that are reported. Its gradient is the subgradient that balances. */
  examined(): Point {
    return this.#check.examine(this.point);
  }

  #observe(point: Point): void {
    this.#incumbent.offer(point);
    this.#divergence.observe(point);
  }

  #goal(quality: "rough" | "exact"): FinalGoal {
    const { model } = this;
    const enough = quality === "rough" && model.m === 0
      ? ROUGH * model.region.optimality(this.point)
      : -1;
    return {
      incumbent: this.#incumbent.point,
      reached: (point) => this.#hasReached(point, enough),
      settled: (point) => this.#check.settled(point),
    };
  }

  *#hasReached(point: Point, enough: number): Pausing<boolean> {
    this.#divergence.check(point);
    return this.model.region.optimality(point) <= enough || (yield* this.#check.reached(point));
  }

  /** Passes on the iterations, with the true point in place of the smoothed one. */
  *#followed(iterations: Capped): Capped {
    while (true) {
      const { done, value } = iterations.next();
      if (done) return value;
      if (value !== this.point) yield value as Pause;
      else {
        yield* this.#follow();
        yield this.truePoint;
      }
    }
  }

  *#follow(): Waiting {
    const { truth, truePoint, point } = this;
    copy(truePoint.x, point.x);
    yield* truth.evaluate(truePoint);
    copy(truePoint.gradient, point.gradient);
    copy(truePoint.multipliers, point.multipliers);
    truth.steering = { penalty: this.kinks.rho };
  }
}
