/** Starts the gradient-based method that the settings name. */
import type { Point } from "../model/point.ts";
import { hasBox, type SmoothModel } from "../model/smooth_model.ts";
import type { Settings } from "../options/settings.ts";
import type { Method } from "../result.ts";
import { gradientDescent } from "../methods/gradient_descent.ts";
import { augmentedLagrangian } from "../methods/lagrangian/augmented_lagrangian.ts";
import type { FinalGoal, Iterations } from "../methods/method.ts";
import { Newton } from "../methods/newton/newton.ts";
import { SpectralSteps, spg } from "../methods/spg.ts";
import type { Hessian } from "../ingredients/trust_region/hessian.ts";

export type GradientSettings = Settings<Exclude<Method, "pattern-search">>;

export function smoothMethod(
  model: SmoothModel,
  hessian: Hessian,
  point: Point,
  goal: FinalGoal,
  settings: GradientSettings,
): Iterations {
  switch (settings.method) {
    case "gradient-descent":
      return gradientDescent(model, point, goal, settings);
    case "spg":
      return spg(model, point, goal, new SpectralSteps(model, settings, settings.memory));
    case "newton":
      if (!hasBox(model)) throw new Error("The options let Newton's method have a set.");
      return new Newton(model, hessian, settings).run(point, goal);
    case "augmented-lagrangian":
      return augmentedLagrangian(model, hessian, point, goal, settings);
  }
}
