/**
 * Gauss–Newton steps go first, and then Newton's, which can leave a saddle and cope with large
 * residuals. If those gain nothing the first answer stands, since the Hessian has only half its digits.
 */
import type { Point } from "../../model/point.ts";
import type { Pause } from "../../model/black_box/simulation.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import { capped, type Ending, type Iterations } from "../method.ts";
import { levenbergMarquardt } from "./levenberg_marquardt.ts";

/** Newton's method gets this many steps to improve on a fit. */
const SECOND_OPINION = 3;

/** `newton` must not have begun. `"fitted"` means that the point is where Gauss–Newton steps converged. */
export function* fit(
  model: BoxModel,
  point: Point,
  tolerance: number,
  newton: Iterations,
): Generator<Point | Pause, Ending | "fitted", void> {
  if ((yield* levenbergMarquardt(model, point, tolerance)) !== "converged") return yield* newton;
  const fitted = model.createPoint();
  fitted.copyFrom(point);
  const noise = tolerance * fitted.value + model.resolutionAt(fitted);
  const ending = yield* capped(newton, SECOND_OPINION);
  if (point.value < fitted.value - noise) return ending === "capped" ? yield* newton : ending;
  point.copyFrom(fitted);
  return "fitted";
}
