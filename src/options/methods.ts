/** The table of methods, and the choice among them. */
import type { CheckedProblem } from "../problem/check.ts";
import type { Recording } from "../problem/recording.ts";
import { gradientDescent } from "../solvers/gradient_descent.ts";
import { AugmentedLagrangian } from "../solvers/lagrangian/augmented_lagrangian.ts";
import { Newton } from "../solvers/newton/newton.ts";
import type { Footing, Iterations } from "../solvers/method.ts";
import { SpectralSteps, spg } from "../solvers/spg.ts";
import * as rules from "./rules.ts";
import type { Context, Session } from "../driver/solver.ts";
import { SearchSession } from "../driver/search_solver.ts";
import { SmoothSession } from "../driver/gradient_solver.ts";
import type { Method } from "../result.ts";

/** What a problem has, of the things that not every method can handle. */
export interface Features {
  readonly constraints: boolean;
  readonly set: boolean;
  readonly noGradient: boolean;
}

export interface MethodEntry {
  /** Its own options, and the common ones whose default it changes. */
  readonly rules: Readonly<Record<string, rules.Rule<unknown>>>;
  readonly refuses: readonly (keyof Features)[];
  start(context: Context, settings: never): Session;
}

const SEARCH = { ...rules.PATTERN, ...rules.PENALTY, maxEvaluations: rules.limit(100_000, 1) };

const LAGRANGIAN = {
  ...rules.SPG,
  ...rules.NEWTON,
  ...rules.PENALTY,
  inner: rules.choice<"spg" | "newton" | undefined>(undefined, ["spg", "newton"]),
  maxIterations: rules.limit(1_000_000, 0),
};

/** A method that runs on a `SmoothSession`. */
function smooth<Own>(
  own: rules.Rules<Own>,
  refuses: readonly (keyof Features)[],
  method: (footing: Footing, settings: Own & rules.CommonSettings) => Iterations,
): MethodEntry {
  const start = (context: Context, settings: Own & rules.CommonSettings) =>
    new SmoothSession(context, settings, (footing) => method(footing, settings));
  return { rules: own as MethodEntry["rules"], refuses: [...refuses, "noGradient"], start };
}

export const METHODS: Readonly<Record<Method, MethodEntry>> = {
  "spg": smooth(
    rules.SPG,
    ["constraints"],
    ({ model, point, goal }, settings) =>
      spg(model, point, goal, new SpectralSteps(model, settings, settings.memory)),
  ),
  "newton": smooth(
    rules.NEWTON,
    ["constraints", "set"],
    ({ model, point, goal, hessian }, settings) =>
      new Newton(model, hessian, settings).run(point, goal),
  ),
  "gradient-descent": smooth(
    rules.GRADIENT_DESCENT,
    ["constraints"],
    ({ model, point, goal }, settings) => gradientDescent(model, point, goal, settings),
  ),
  "augmented-lagrangian": smooth(
    LAGRANGIAN,
    [],
    (footing, settings) => new AugmentedLagrangian(footing, settings).run(),
  ),
  "pattern-search": {
    rules: SEARCH,
    refuses: ["set"],
    start: (context, settings) => new SearchSession(context, settings),
  },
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
export function chooseMethod({ constraints, set, noGradient }: Features): Method {
  if (noGradient) return "pattern-search";
  if (constraints) return "augmented-lagrangian";
  return set ? "spg" : "newton";
}
