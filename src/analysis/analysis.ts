/** What is asked of a solution after the solve: its covariance and its sensitivities, or why there are none. */
import type { Point } from "../model/point.ts";
import { hasBox, type SmoothModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { ActiveSet } from "../ingredients/active_set.ts";
import type { FunctionScales } from "../scaling/function_scales.ts";
import { Stage } from "../tape/node.ts";
import { covarianceOfFit, inverseHessian } from "./covariance.ts";
import { factoriseAt } from "./kkt_system.ts";
import { type Response, responses } from "./parametric.ts";

export interface Wanted {
  readonly covariance: boolean;
  readonly sensitivities: boolean;
}

export type Obstacle =
  | "unconverged"
  | "no-gradient"
  | "set"
  | "kink"
  | "reads"
  | "singular"
  | "no-freedom";

export interface Analysis {
  covariance?: number[][];
  responses?: Response[];
  /** The variables whose errors and responses are not finite. */
  undetermined?: readonly number[];
  /** Why something that was wanted is missing, or is NaN. */
  obstacle?: Obstacle;
}

/** A solution, as the final check has measured it. */
export interface Solution {
  readonly model: SmoothModel;
  readonly point: Point;
  readonly active: ActiveSet;
  readonly scales: FunctionScales;
}

/** `undetermined` are the variables that the Hessian does not determine. */
export function* analyse(
  { model, point, active: system, scales }: Solution,
  wanted: Wanted,
  undetermined: readonly number[],
): Pausing<Analysis> {
  if (!hasBox(model)) return { obstacle: "set" };
  const { residuals, latestRead } = model.evaluator.functions;
  const analysis: Analysis = { undetermined };
  if (wanted.covariance && residuals) {
    const fit = yield* covarianceOfFit(model, point);
    analysis.covariance = fit.covariance;
    analysis.undetermined = fit.undetermined;
    if (fit.freedom <= 0) analysis.obstacle = "no-freedom";
  }
  if (wanted.sensitivities || !residuals) {
    if (!(yield* factoriseAt(model, point, system, scales))) analysis.obstacle = "singular";
    else {
      if (wanted.covariance && !residuals) {
        analysis.covariance = yield* inverseHessian(model, system);
      }
      if (wanted.sensitivities && latestRead > Stage.constant) analysis.obstacle = "reads";
      else if (wanted.sensitivities) analysis.responses = yield* responses(model, system, point);
    }
  }
  for (const i of analysis.undetermined!) {
    analysis.covariance?.forEach((row, j, rows) => row[i] = rows[i][j] = i === j ? Infinity : NaN);
    analysis.responses?.forEach(({ x }) => x[i] = NaN);
  }
  return analysis;
}
