/** The final check of a fit, on its Jacobian. The Hessian of a sum of squares has only half the digits. */
import { solveUpper } from "../linalg/qr.ts";
import type { Point } from "../model/point.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { Standard } from "./final_check.ts";

/** J has full rank, and the Gauss–Newton step is within the tolerance or gains only rounding. */
export function* isFitted(
  model: BoxModel,
  point: Point,
  tolerance: number,
  standard: Standard,
): Pausing<boolean> {
  const factor = model.jacobianFactor;
  const free = yield* factor.atFreeVariables(point);
  if (!factor.hasFullRank) return false;
  const { matrix: { data: R }, height } = factor;
  const step = R.slice(free.length * height, free.length * height + free.length);
  const gain = step.reduce((sum, part) => sum + part * part, 0);
  solveUpper(R, height, step);
  const isShort = free.every((i, k) =>
    Math.abs(step[k]) <= tolerance * model.magnitudes.ownOf(i, point.x.data[i])
  );
  if (isShort && gain <= tolerance ** 1.5 * point.value) return true;
  return (isShort || standard === "rounding") && gain <= model.resolutionAt(point);
}
