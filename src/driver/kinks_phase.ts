/** Solves a problem with its kinks rounded off, beside the true one whose values the user sees. */
import { Hessian } from "../ingredients/trust_region/hessian.ts";
import { copy } from "../linalg/vectors.ts";
import { methodOfMultipliers, type Smoothed } from "../methods/kinks/method_of_multipliers.ts";
import { type Gaps, KinkMultipliers } from "../methods/kinks/multipliers.ts";
import { SUBPROBLEM_CAP } from "../methods/lagrangian/inner_solver.ts";
import { capped, type Phase, type Steps, type Tools, type Turn } from "../methods/method.ts";
import type { Pause, Waiting } from "../model/black_box/simulation.ts";
import type { Point } from "../model/point.ts";
import { hasBox, SmoothModel } from "../model/smooth_model.ts";
import { smoothedFunctions } from "../model/smoothed_functions.ts";
import type { Certificate } from "../verdict/infeasibility.ts";
import { areKinksClosed } from "../verdict/kink_check.ts";
import type { Verdict } from "../verdict/verdict.ts";
import { SolveGoal } from "./goal.ts";
import { type GradientSettings, Phases, smoothPhase, traitsOf } from "./phases.ts";
import { LARGE, type PhaseName, planFor, type Traits } from "./plan.ts";

/** A rough solve cuts the optimality to this share. */
const ROUGH = 1e-3;

export class KinksPhase implements Phase, Smoothed {
  readonly model: SmoothModel;
  readonly point: Point;
  readonly kinks: KinkMultipliers;
  readonly #tools: Tools;
  readonly #goal: SolveGoal;
  readonly #phases = new Phases(this);
  /** The user's point, which follows each iteration. */
  #truePoint!: Point;
  /** Those with which the next subproblem starts. */
  #multipliers: Float64Array | undefined;

  constructor(private readonly truth: Tools, private readonly settings: GradientSettings) {
    const { evaluator, budget, feasibilityTolerance, firstObjective } = truth.model;
    const model = new SmoothModel(
      evaluator.variant(smoothedFunctions),
      budget,
      feasibilityTolerance,
    );
    model.firstObjective = firstObjective;
    this.model = model;
    this.point = model.createPoint();
    this.kinks = new KinkMultipliers(model, settings.parameters);
    this.#tools = { model, scaling: truth.scaling.on(model), hessian: new Hessian(model) };
    this.#goal = new SolveGoal(this.#tools, settings.tolerance);
  }

  /** The smoothed point, and the verdict that it has passed. */
  get solution(): { verdict: Verdict; point: Point } {
    return { verdict: this.#goal.verdict, point: this.point };
  }

  /** What shows the smoothed problem to be infeasible. */
  get certificate(): Certificate | undefined {
    return this.#goal.certificate;
  }

  /** A solution keeps the true values, and gets the subgradient and the multipliers that balance. */
  *run(truePoint: Point, { goal, start, after, multipliers }: Turn): Steps {
    const { model, point } = this;
    const isAtStart = truePoint.x.data.every((x, i) => x === start[i]);
    const opening = after === "solved-on-kink" || after === "beaten"
      ? "stationary"
      : multipliers && isAtStart
      ? "warm"
      : "far";
    this.#truePoint = truePoint;
    point.copyFrom(truePoint);
    if (opening === "far") {
      const lowest = goal.lowest();
      point.x.data.set(lowest && lowest.objective <= model.firstObjective ? lowest.x.data : start);
    } else this.#multipliers = truePoint.multipliers.data.slice();
    this.kinks.measureScales(this.#tools.scaling, point);

    const reason = yield* methodOfMultipliers(this, opening, this.settings.tolerance);
    this.truth.model.scaledPenalty = model.scaledPenalty;
    if (reason !== "solved") return reason === "no-progress" ? "kink" : reason;
    const examined = this.#goal.verdict.examine(point);
    copy(truePoint.gradient, examined.gradient);
    copy(truePoint.multipliers, examined.multipliers);
    return reason;
  }

  build(name: PhaseName): Phase {
    return smoothPhase(name as Exclude<PhaseName, "kinks">, this.#tools, this.settings);
  }

  *solve(quality: "rough" | "exact"): Steps {
    const { model, point, settings } = this;
    const goal = this.#goal;
    const multipliers = this.#multipliers;
    if (multipliers) model.weights.multipliers.data.set(multipliers);
    model.weights.penalties.data.fill(0);
    goal.best.point = undefined;
    goal.verdict.forget();
    yield* model.evaluate(point);
    if (isNaN(point.value)) return "undefined";
    const isRough = quality === "rough" && model.m === 0;
    goal.enough = isRough ? ROUGH * model.region.optimality(point) : -1;

    const turn = { goal, start: point.x.data.slice(), multipliers };
    const steps = this.#phases.run(planFor(this.#traits()), point, turn);
    const cap = SUBPROBLEM_CAP[settings.method === "spg" || !hasBox(model) ? "spg" : "newton"];
    const reason = yield* this.#followed(capped(steps, cap));
    if (reason === "infeasible") return reason;
    this.#multipliers = point.multipliers.data.slice();
    return isRough || (yield* goal.settled(point)) ? "solved" : "no-progress";
  }

  *areClosed(gaps: Gaps): Waiting<boolean> {
    const { model, point, settings } = this;
    if (!areKinksClosed(model, point, gaps, settings.tolerance)) return false;
    yield* this.#follow();
    return model.tolerances.holds(this.#truePoint.constraints.data);
  }

  /** Unless the problem is large, the active-set method follows a rounded kink better than the interior one. */
  #traits(): Traits {
    const { model } = this;
    const traits = traitsOf(model, this.point, this.settings);
    return {
      ...traits,
      inner: traits.inner ?? (model.n + model.m <= LARGE ? "newton" : undefined),
      isWarm: this.#multipliers !== undefined,
      hasKinks: false,
      hasDearProducts: false,
    };
  }

  /** Passes on the iterations, with the true point in place of the smoothed one. */
  *#followed(steps: Steps): Steps {
    while (true) {
      const { done, value } = steps.next();
      if (done) return value;
      if (value !== this.point) yield value as Pause;
      else {
        yield* this.#follow();
        yield this.#truePoint;
      }
    }
  }

  *#follow(): Waiting {
    const { truth: { model: truth }, point } = this;
    const truePoint = this.#truePoint;
    copy(truePoint.x, point.x);
    yield* truth.evaluate(truePoint);
    copy(truePoint.gradient, point.gradient);
    copy(truePoint.multipliers, point.multipliers);
    truth.steering = { penalty: this.kinks.rho };
  }
}
