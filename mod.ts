/**
 * Constrained optimisation of tfjs expressions, in float64, with no hand-written gradient.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { minimize } from "@thalweg/optimize";
 *
 * const result = minimize({
 *   x0: { width: 1, height: 1 },
 *   objective: ({ width, height }) => width.mul(2).add(height),
 *   equalities: ({ width, height }) => ({ area: width.mul(height).sub(8) }),
 *   bounds: { lower: 0 },
 * });
 * assert(Math.abs(result.x.height - 4) < 1e-7);
 * ```
 *
 * @module
 */
export * as tf from "./src/tensor/tf.ts";
export * as ops from "./src/tensor/ops/mod.ts";
export {
  compile,
  type CompiledProblem,
  leastSquares,
  maximize,
  minimize,
  minimizeAsync,
} from "./src/driver/minimize.ts";
export { curveFit } from "./src/driver/curve_fit.ts";
export type { CurveFit } from "./src/problem/fit_types.ts";
export { differentiate, type Differentiated } from "./src/driver/differentiate.ts";
export { blackBox } from "./src/problem/black_box.ts";
export type { BlackBox, BlackBoxRows } from "./src/model/black_box/simulation.ts";
export { sets } from "./src/problem/sets.ts";
export type { ConvexSet } from "./src/model/region.ts";
export { BlackBoxError } from "./src/driver/black_box_error.ts";
export { ProblemError } from "./src/problem_error.ts";
export type {
  AnyProblem,
  Bound,
  Constraints,
  Fit,
  Inequalities,
  LinearConstraints,
  Named,
  Numbers,
  Parameters,
  Problem,
  Range,
  Row,
  TensorsOf,
  ValuesOf,
  Variables,
} from "./src/problem/types.ts";
export type { Trainable, VariablesFit, VariablesProblem } from "./src/problem/variable_types.ts";
export type { Options, SolveOptions } from "./src/options/types.ts";
export type {
  Conflict,
  ConstraintState,
  Fitted,
  Interval,
  Iteration,
  Method,
  Minimum,
  Multipliers,
  Prediction,
  Result,
  Sensitivity,
  Status,
} from "./src/result.ts";
export type { Evaluations } from "./src/model/budget.ts";
