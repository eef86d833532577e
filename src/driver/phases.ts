/** The one loop that runs a plan, and the phases that it builds on the way. */
import { DampedNewton, isDenseSystem } from "../methods/damped_newton.ts";
import { GaussNewton, hasDenseJacobian } from "../methods/fit/gauss_newton.ts";
import { GradientDescent } from "../methods/gradient_descent.ts";
import { Interior } from "../methods/interior/interior.ts";
import { KktNewton } from "../methods/kkt_newton.ts";
import { AugmentedLagrangian } from "../methods/lagrangian/augmented_lagrangian.ts";
import { Restoration } from "../methods/lagrangian/restoration.ts";
import {
  capped,
  type Phase,
  type Reason,
  type Steps,
  type Tools,
  type Turn,
} from "../methods/method.ts";
import { Newton } from "../methods/newton/newton.ts";
import { hasDearProducts, QuasiNewton } from "../methods/quasi_newton/quasi_newton.ts";
import { ProgrammePhase } from "../methods/programme/programme_phase.ts";
import { Spg } from "../methods/spg.ts";
import { liftedEvaluator } from "../model/lifted_functions.ts";
import type { Point } from "../model/point.ts";
import { type BoxModel, hasBox, type SmoothModel } from "../model/smooth_model.ts";
import { kinksIn } from "../model/smoothed_functions.ts";
import type { Settings } from "../options/settings.ts";
import type { Method } from "../result.ts";
import type { PhaseName, Plan, SmoothPhaseName, Traits } from "./plan.ts";

export type GradientSettings = Settings<Exclude<Method, "pattern-search">>;

export class Phases {
  /** The phase that is running, or that ran last. */
  current: PhaseName | undefined;
  readonly #built = new Map<PhaseName, Phase>();

  constructor(private readonly builder: { build(name: PhaseName): Phase }) {}

  /** `reason` is why the plan begins, if it follows another. */
  *run(
    plan: Plan,
    point: Point,
    { goal, start, multipliers }: Omit<Turn, "after">,
    reason?: Reason,
  ): Steps {
    for (const [k, { phase, after, cap }] of plan.entries()) {
      if (k > 0 && !after.includes(reason!)) continue;
      this.current = phase;
      const steps = this.#phase(phase).run(point, { goal, start, multipliers, after: reason });
      reason = yield* cap ? capped(steps, cap) : steps;
      if (reason === "no-progress" && (yield* goal.settled(point))) reason = "solved";
      const isOutside = reason === "jammed" || reason === "infeasible";
      if (
        isOutside && phase !== "kinks" && phase !== "lifted" &&
        goal.infeasibilityAt(point) === "proven"
      ) {
        return "infeasible";
      }
    }
    return reason!;
  }

  #phase(name: PhaseName): Phase {
    if (!this.#built.has(name)) this.#built.set(name, this.builder.build(name));
    return this.#built.get(name)!;
  }
}

/** The plan names a phase only where the model and the settings are of the kind that it takes. */
export function smoothPhase(
  name: SmoothPhaseName,
  tools: Tools,
  given: GradientSettings,
): Phase {
  const boxed = tools as Tools<BoxModel>;
  const settings = given as Settings<"augmented-lagrangian">;
  switch (name) {
    case "gradient-descent":
      return new GradientDescent(tools, given as Settings<"gradient-descent">);
    case "spg":
      return new Spg(tools, settings);
    case "gauss-newton":
      return new GaussNewton(boxed, settings);
    case "l-bfgs":
      return new QuasiNewton(boxed, settings);
    case "newton":
      return new Newton(boxed, settings);
    case "kkt-newton":
      return new KktNewton(boxed);
    case "damped-newton":
      return new DampedNewton(boxed, settings);
    case "programme":
      return new ProgrammePhase(boxed, settings);
    case "interior":
      return new Interior(boxed, settings);
    case "active-set":
      return new AugmentedLagrangian(tools, settings);
    case "restoration":
      return new Restoration(tools, settings);
  }
}

export function traitsOf(model: SmoothModel, point: Point, settings: GradientSettings): Traits {
  const { inner, firstPenalty } = settings as Partial<Settings<"augmented-lagrangian">>;
  const { matrices } = model;
  return {
    method: settings.method,
    // A user who sets the first penalty is tuning the classic iteration, and gets it.
    inner: hasBox(model) ? inner ?? (firstPenalty ? "newton" : undefined) : "spg",
    variables: model.n,
    rows: model.m,
    hasKinks: model.isTaped && kinksIn(model.evaluator.functions).size > 0,
    isWarm: settings.warmStart !== undefined,
    isNode: settings.isNode,
    isDenseFit: model.isTaped && hasDenseJacobian(model),
    isDenseSystem: isDenseSystem(model),
    hasDearProducts: hasDearProducts(model),
    canFactorise: model.isTaped && hasBox(model),
    isQuadratic: () => matrices.isConstant,
    isLiftable: () => liftedEvaluator(model.evaluator) !== undefined,
    isDenseWithLinearRows() {
      model.hessian.at(point);
      return matrices.hasLinearRows && matrices.isDense;
    },
  };
}
