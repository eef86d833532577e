/** The table of methods, and the choice among them. */
import type { CheckedProblem } from "../model/problem.ts";
import type { Recording } from "../model/recording.ts";
import { gradientDescent } from "../solvers/gradient_descent.ts";
import { augmentedLagrangian } from "../solvers/lagrangian/augmented_lagrangian.ts";
import { Newton } from "../solvers/newton/newton.ts";
import { SpectralSteps, spg } from "../solvers/spg.ts";
import * as rules from "./rules.ts";
import type { Context, Session } from "./session.ts";
import { SmoothSession } from "./smooth_session.ts";
import type { Method } from "./types.ts";

/** What a problem has, of the things that not every method can handle. */
export interface Features {
  readonly constraints: boolean;
  readonly set: boolean;
  readonly noGradient: boolean;
}

export interface MethodEntry<Settings = never> {
  /** Its own options, and the common ones whose default it changes. */
  readonly rules: Readonly<Record<string, rules.Rule<unknown>>>;
  readonly refuses: readonly (keyof Features)[];
  start(context: Context, settings: Settings): Session;
}

function entry<Own>(
  own: rules.Rules<Own>,
  refuses: readonly (keyof Features)[],
  start: (context: Context, settings: Own & rules.CommonSettings) => Session,
): MethodEntry {
  return { rules: own as MethodEntry["rules"], refuses, start };
}

export const METHODS: Readonly<Record<Method, MethodEntry>> = {
  "spg": entry(
    rules.SPG,
    ["constraints", "noGradient"],
    (context, settings) =>
      new SmoothSession(
        context,
        settings,
        ({ model, point, goal }) => spg(model, point, goal, new SpectralSteps(model, settings)),
      ),
  ),

  "newton": entry(
    rules.NEWTON,
    ["constraints", "set", "noGradient"],
    (context, settings) =>
      new SmoothSession(
        context,
        settings,
        ({ model, point, goal, hessian }) => new Newton(model, hessian, settings).run(point, goal),
      ),
  ),

  "gradient-descent": entry(
    rules.GRADIENT_DESCENT,
    ["constraints", "noGradient"],
    (context, settings) =>
      new SmoothSession(
        context,
        settings,
        ({ model, point, goal }) => gradientDescent(model, point, goal, settings),
      ),
  ),

  "augmented-lagrangian": entry(
    {
      ...rules.SPG,
      ...rules.NEWTON,
      ...rules.PENALTY,
      inner: rules.choice<"spg" | "newton" | undefined>(undefined, ["spg", "newton"]),
      maxIterations: rules.limit(500, 0),
    },
    ["noGradient"],
    (context, settings) => {
      const inner = settings.inner ?? (context.machine.problem.set ? "spg" : "newton");
      return new SmoothSession(
        context,
        settings,
        (footing) => augmentedLagrangian(footing, { ...settings, inner }),
      );
    },
  ),
};

export function featuresOf({ set, blackBox }: CheckedProblem, recording: Recording): Features {
  const constraints = recording.constraints.size > 0;
  return {
    constraints,
    set: set !== undefined,
    noGradient: blackBox !== undefined && !blackBox.gradient,
  };
}

/** What `"auto"` runs. */
export function chooseMethod({ constraints, set }: Features): Method {
  if (constraints) return "augmented-lagrangian";
  return set ? "spg" : "newton";
}
