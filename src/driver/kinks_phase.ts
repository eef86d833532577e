/** Solves a problem with its kinks rounded off, beside the true one whose values the user sees. */
import { Hessian } from "../ingredients/trust_region/hessian.ts";
import { methodOfMultipliers, type Smoothed } from "../methods/kinks/method_of_multipliers.ts";
import { type Gaps, KinkMultipliers } from "../methods/kinks/multipliers.ts";
import { SUBPROBLEM_CAP } from "../methods/lagrangian/inner_solver.ts";
import { capped, type Phase, type Steps, type Tools, type Turn } from "../methods/method.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { Point } from "../model/point.ts";
import { hasBox, SmoothModel, type Steering } from "../model/smooth_model.ts";
import { smoothedProblem } from "../model/smoothed_functions.ts";
import type { Certificate } from "../verdict/infeasibility.ts";
import { areKinksClosed } from "../verdict/kink_check.ts";
import type { Verdict } from "../verdict/verdict.ts";
import { Follower } from "./follower.ts";
import { SolveGoal } from "./goal.ts";
import { type GradientSettings, Phases, smoothPhase, traitsOf } from "./phases.ts";
import { LARGE, planFor, type SmoothPhaseName, type Traits } from "./plan.ts";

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
  #follower!: Follower;
  /** Those with which the next subproblem starts. */
  #multipliers: Float64Array | undefined;

  constructor(private readonly truth: Tools, private readonly settings: GradientSettings) {
    const { evaluator, budget, feasibilityTolerance, firstObjective } = truth.model;
    const model = new SmoothModel(
      evaluator.variant(smoothedProblem),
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
    this.#follower = new Follower(this.truth.model, truePoint, this);
    point.copyFrom(truePoint);
    if (opening === "far") {
      const lowest = goal.lowest();
      point.x.data.set(lowest && lowest.objective <= model.firstObjective ? lowest.x.data : start);
    } else this.#multipliers = truePoint.multipliers.data.slice();
    this.kinks.measureScales(this.#tools.scaling, point);

    const reason = yield* methodOfMultipliers(this, opening, this.settings.tolerance);
    this.truth.model.scaledPenalty = model.scaledPenalty;
    if (reason !== "solved") return reason === "no-progress" ? "kink" : reason;
    this.#follower.takeSlopes(this.#goal.verdict.examine(point));
    return reason;
  }

  steering(): Steering {
    return { penalty: this.kinks.rho };
  }

  build(name: SmoothPhaseName): Phase {
    return smoothPhase(name, this.#tools, this.settings);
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
    const reason = yield* this.#follower.along(capped(steps, cap));
    if (reason === "infeasible") return reason;
    this.#multipliers = point.multipliers.data.slice();
    return isRough || (yield* goal.settled(point)) ? "solved" : "no-progress";
  }

  *areClosed(gaps: Gaps): Waiting<boolean> {
    const { model, point, settings } = this;
    if (!areKinksClosed(model, point, gaps, settings.tolerance)) return false;
    yield* this.#follower.follow();
    return model.tolerances.holds(this.#follower.point.constraints.data);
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
}
