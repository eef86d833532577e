/** A method runs as if its problem were smooth, until it meets a kink. Then the kinks get multipliers. */
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import { methodOfMultipliers } from "../methods/kinks/method_of_multipliers.ts";
import { isOnKink, untilKink } from "../methods/kinks/nearness.ts";
import type { Iterations } from "../methods/method.ts";
import type { GradientSettings } from "./smooth_methods.ts";
import { SmoothedProblem } from "./smoothed_problem.ts";

export class KinkedSolve {
  /** Once it has, the point's gradient is the smoothed problem's, which the final check must not judge. */
  hasMetKink = false;
  /** The smoothed problem, if its solution is the true one's. */
  certificate: SmoothedProblem | undefined;

  constructor(private readonly model: SmoothModel, private readonly settings: GradientSettings) {}

  /** `method` moves `point`, and `best` is the best point so far. */
  *run(method: Iterations, point: Point, best: Point): Iterations {
    const { model, settings } = this;
    const start = point.x.data.slice();
    const isWarm = settings.warmStart !== undefined && isOnKink(model, point);
    const met = isWarm ? "warm" : yield* untilKink(method, model, point);
    if (met !== "kink" && met !== "warm" && met !== "stationary") return met;
    this.hasMetKink = true;
    if (met === "kink") {
      const isGain = model.isFeasible(best) && best.objective <= model.firstObjective;
      point.x.data.set(isGain ? best.x.data : start);
    }
    const smoothed = new SmoothedProblem(model, point, settings, met !== "kink");
    const ending = yield* methodOfMultipliers(
      smoothed,
      met === "kink" ? "far" : met,
      settings.tolerance,
    );
    if (ending === "converged") this.certificate = smoothed;
    model.scaledPenalty = smoothed.model.scaledPenalty;
    return ending;
  }
}
