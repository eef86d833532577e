/** The method that minimises the augmented Lagrangian over the bounds or the set. */
import type { Point } from "../../model/point.ts";
import { hasBox, type SmoothModel } from "../../model/smooth_model.ts";
import { Newton, type NewtonSettings } from "../newton/newton.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";
import { type Capped, capped, type Goal } from "../method.ts";
import { SpectralSteps, spg, type SpgSettings } from "../spg.ts";

/** The most iterations of one subproblem. New multipliers then do more good than more iterations. */
const CAP = { newton: 1000, spg: 20_000 };

export type InnerSolver = (point: Point, goal: Goal) => Capped;

/** Newton's method needs a box. On a set, SPG takes its place. */
export function innerSolver(
  model: SmoothModel,
  hessian: Hessian,
  settings: SpgSettings & NewtonSettings,
  preferred: "newton" | "spg",
): InnerSolver {
  if (preferred === "newton" && hasBox(model)) {
    const newton = new Newton(model, hessian, settings);
    return (point, goal) => capped(newton.run(point, goal), CAP.newton);
  }
  const steps = new SpectralSteps(model, settings, settings.memory);
  return (point, goal) => capped(spg(model, point, goal, steps), CAP.spg);
}
