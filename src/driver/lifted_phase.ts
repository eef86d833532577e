/** Solves a problem with convex piecewise-linear kinks as the programme that it lifts to. */
import { Hessian } from "../ingredients/trust_region/hessian.ts";
import { shareWeights } from "../methods/kinks/shared_weights.ts";
import type { Phase, Steps, Tools, Turn } from "../methods/method.ts";
import { ProgrammePhase } from "../methods/programme/programme_phase.ts";
import { liftedEvaluator, tightSignatures } from "../model/lifted_functions.ts";
import type { Point } from "../model/point.ts";
import { SmoothModel, type Steering } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import { Scaling } from "../scaling/scaling.ts";
import type { Certificate } from "../verdict/infeasibility.ts";
import { LiftCheck } from "../verdict/kink_check.ts";
import type { Verdict } from "../verdict/verdict.ts";
import { Follower } from "./follower.ts";
import { SolveGoal } from "./goal.ts";
import { type GradientSettings, Phases, smoothPhase } from "./phases.ts";
import { liftedPlan, type SmoothPhaseName } from "./plan.ts";

class LiftedGoal extends SolveGoal {
  readonly #check: LiftCheck;

  constructor(tools: Tools, tolerance: number, truth: SmoothModel) {
    super(tools, tolerance);
    this.#check = new LiftCheck(truth, tools.model, tolerance);
  }

  override *reached(point: Point): Pausing<boolean> {
    return (yield* super.reached(point)) && this.#check.holds(point);
  }

  override *settled(point: Point): Pausing<boolean> {
    return (yield* super.settled(point)) && this.#check.holds(point);
  }
}

export class LiftedPhase implements Phase {
  readonly model: SmoothModel;
  readonly point: Point;
  programme: ProgrammePhase | undefined;
  readonly #tools: Tools;
  readonly #goal: SolveGoal;

  constructor(
    private readonly truth: SmoothModel,
    start: Point,
    private readonly settings: GradientSettings,
  ) {
    const { evaluator, budget, feasibilityTolerance } = truth;
    const model = new SmoothModel(liftedEvaluator(evaluator)!, budget, feasibilityTolerance);
    this.model = model;
    this.point = model.createPoint();
    evaluator.program(tightSignatures, start.x).point({ x: start.x, lifted: this.point.x });
    const scaling = new Scaling(model, this.point.x.data);
    this.#tools = { model, scaling, hessian: new Hessian(model) };
    this.#goal = new LiftedGoal(this.#tools, settings.tolerance, truth);
  }

  /** The lifted point, and the verdict that it has passed. */
  get solution(): { verdict: Verdict; point: Point } {
    return { verdict: this.#goal.verdict, point: this.point };
  }

  /** What shows the lifted problem to be infeasible. */
  get certificate(): Certificate | undefined {
    return this.#goal.certificate;
  }

  steering(): Steering {
    return this.model.steering;
  }

  build(name: SmoothPhaseName): Phase {
    const phase = smoothPhase(name, this.#tools, this.settings);
    if (phase instanceof ProgrammePhase) this.programme = phase;
    return phase;
  }

  /** It ends as `"kink"` unless it has a solution, or a proof that there is none. */
  *run(truePoint: Point, { multipliers }: Turn): Steps {
    const { truth, model, point } = this;
    const goal = this.#goal;
    yield* model.evaluate(point);
    if (isNaN(point.value)) return "kink";
    if (multipliers) {
      model.weights.multipliers.data.set(multipliers);
      yield* shareWeights(model, point);
    }

    const plan = liftedPlan(multipliers !== undefined);
    const follower = new Follower(truth, truePoint, this);
    const steps = new Phases(this).run(plan, point, {
      goal,
      start: point.x.data.slice(),
      multipliers: multipliers && point.multipliers.data.slice(),
    });
    const reason = yield* follower.along(steps);
    if (reason === "infeasible" && goal.certificate?.isProof) return reason;
    if (reason !== "solved") return "kink";

    yield* follower.follow();
    follower.takeSlopes(goal.verdict.examine(point));
    return reason;
  }
}
