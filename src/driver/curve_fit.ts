/** The entry point that fits a model to data. */
import type { Options } from "../options/types.ts";
import type { CurveFit, Input } from "../problem/fit_types.ts";
import type { Constraints, Inequalities, Named, Parameters, Variables } from "../problem/types.ts";
import type { Fitted, ResultOf } from "../result.ts";
import { solveOnce } from "./minimize.ts";
import { runNow } from "./runners.ts";

/**
 * Fits a model to data, by {@linkcode leastSquares} on (model − outputs) / sigma. The result adds
 * `rSquared`, and `predict`, which gives the curve and its bands at any inputs.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { curveFit } from "@thalweg/optimize";
 *
 * const fit = curveFit({
 *   model: (t, { size, rate }) => t.mul(rate).neg().exp().mul(size),
 *   inputs: [0, 1, 2, 3, 4],
 *   outputs: [5.1, 2.4, 1.3, 0.6, 0.3],
 *   x0: { size: 1, rate: 1 },
 * });
 * assert(fit.intervals!.lower.rate < 0.7 && 0.7 < fit.intervals!.upper.rate);
 * assert(fit.predict([5]).confidence.upper[0] < 0.2);
 * ```
 */
export function curveFit<
  X extends Variables | Named<X>,
  P extends Parameters | Named<P>,
  E extends Constraints = Constraints,
  I extends Inequalities = Inequalities,
  U extends Input = number,
>(
  problem: CurveFit<X, P, E, I, U>,
  options?: Options<NoInfer<X>>,
): ResultOf<X, E, I> & Fitted {
  return runNow(solveOnce(problem, "curve", options).run) as ResultOf<X, E, I> & Fitted;
}
