/** The method that minimises the augmented Lagrangian over the bounds or the set. */
import type { Point } from "../../model/point.ts";
import { type BoxModel, hasBox } from "../../model/smooth_model.ts";
import { capped, type Goal, type Steps, type Tools } from "../method.ts";
import { Newton, type NewtonSettings } from "../newton/newton.ts";
import { Spg, type SpgSettings } from "../spg.ts";

/** The most iterations of one subproblem. New multipliers then do more good than more iterations. */
export const SUBPROBLEM_CAP = { newton: 200, spg: 20_000 };

export class InnerSolver {
  readonly #method: Newton | Spg;

  /** Newton's method needs a box. On a set, SPG takes its place. */
  constructor(tools: Tools, settings: SpgSettings & NewtonSettings, preferred: "newton" | "spg") {
    this.#method = preferred === "newton" && hasBox(tools.model)
      ? new Newton(tools as Tools<BoxModel>, settings)
      : new Spg(tools, settings);
  }

  run(point: Point, goal: Goal): Steps {
    const cap = SUBPROBLEM_CAP[this.#method instanceof Spg ? "spg" : "newton"];
    return capped(this.#method.run(point, { goal }), cap);
  }
}
