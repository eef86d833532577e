/** Looks for a feasible point, by minimising the violation alone. */
import type { Point } from "../../model/point.ts";
import { hasBox } from "../../model/smooth_model.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { Phase, Reason, Steps, Tools, Turn } from "../method.ts";
import type { NewtonSettings } from "../newton/newton.ts";
import type { SpgSettings } from "../spg.ts";
import { InnerSolver } from "./inner_solver.ts";
import { Penalty } from "./penalty.ts";

/** A ρ at which f has no say, even where the constraints have all but lost their slope. */
const VIOLATION_ALONE = 1e40;
/**
 * How far inside its bounds each round keeps x. Slopes often vanish on the bounds, as that of a
 * bar's stress does with its area, and the violation then has a minimum there.
 */
const MARGINS = [1e-1, 1e-2, 1e-4, 1e-6, 1e-8, 0];

export class Restoration implements Phase {
  readonly #penalty: Penalty;
  readonly #inner: InnerSolver;

  constructor(private readonly tools: Tools, settings: SpgSettings & NewtonSettings) {
    this.#penalty = new Penalty(tools.model, tools.scaling);
    // SPG can take a flat stretch for a minimum, so Newton decides wherever it can run.
    this.#inner = new InnerSolver(tools, settings, "newton");
  }

  /** It ends at the lowest feasible point that is known, with no multipliers, if there is one. */
  *run(point: Point, { goal, start }: Turn): Steps {
    const reason = goal.lowest() ? "feasible" : yield* this.#fromInside(point, start);
    const lowest = goal.lowest();
    if (!lowest) return reason !== "slow" && goal.infeasibilityAt(point) ? "infeasible" : "jammed";
    yield* this.#penalty.restartAt(point, lowest.x.data.slice());
    return "feasible";
  }

  /** Goes on from x until it is feasible, or its violation is at a minimum. */
  *minimiseViolation(point: Point, x: Float64Array): Steps {
    const { model } = this.tools;
    const penalty = this.#penalty;
    if (!(yield* penalty.restartAt(point, x))) return "undefined";
    penalty.rho = VIOLATION_ALONE;
    penalty.apply();
    yield* model.evaluate(point);
    if (isNaN(point.value)) return "undefined";
    const reason = yield* this.#inner.run(point, this);
    this.tools.scaling.measure(point);
    return model.isFeasible(point) ? "feasible" : reason === "slow" ? reason : "jammed";
  }

  *reached(point: Point): Pausing<boolean> {
    if (isRestDue()) yield;
    return this.tools.model.isFeasible(point);
  }

  /** Each round goes on from the last, nearer to the bounds and on new scales. */
  *#fromInside(point: Point, start: Float64Array): Steps {
    const { model, scaling } = this.tools;
    const x = start.slice();
    let reason: Reason = "jammed";
    let previous = Infinity;
    try {
      for (const margin of MARGINS) {
        if (hasBox(model)) model.region.inset(model.bounds, margin, scaling.first);
        reason = yield* this.minimiseViolation(point, x);
        if (reason === "undefined" || reason === "feasible") break;
        x.set(point.x.data);
        const isHeld = hasBox(model) && model.region.touches(point.x);
        if (!isHeld && !(point.violation < 0.99 * previous)) break;
        previous = point.violation;
      }
    } finally {
      if (hasBox(model)) model.region.inset(model.bounds, 0, scaling.first);
    }
    return reason;
  }
}
