/** What is asked of a solution after the solve: its covariance and its sensitivities, or why there are none. */
import type { Point } from "../model/point.ts";
import { hasBox, type SmoothModel } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import type { Hessian } from "../ingredients/trust_region/hessian.ts";
import { Stage } from "../tape/node.ts";
import { covarianceOfFit, inverseHessian } from "./covariance.ts";
import { KktSystem } from "./kkt_system.ts";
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

/** `undetermined` are the variables that the Hessian does not determine. */
export function* analyse(
  model: SmoothModel,
  hessian: Hessian,
  point: Point,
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
    const system = new KktSystem(model, hessian, point);
    if (!(yield* system.factorise())) analysis.obstacle = "singular";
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
