/** What is asked of a solution after the solve: its covariance and its sensitivities, or why there are none. */
import { hasBox } from "../model/smooth_model.ts";
import type { Pausing } from "../pausing.ts";
import { Stage } from "../tape/node.ts";
import { covarianceOfFit, inverseHessian } from "./covariance.ts";
import { holdingAt, type Solution } from "./holding.ts";
import { KktSystem } from "./kkt_system.ts";
import { type Response, responses } from "./parametric.ts";
import type { ScatterObstacle } from "./scatter.ts";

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
  | "ill-conditioned"
  | "degenerate"
  | "dependent-slopes"
  | "no-freedom"
  | ScatterObstacle;

export interface Analysis {
  covariance?: number[][];
  /** For a fit: how many more data there are than quantities that they determine. */
  freedom?: number;
  responses?: Response[];
  /** The variables whose errors and responses are not finite. */
  undetermined?: readonly number[];
  /** Why a field that was wanted is missing, or is NaN. */
  obstacles: { covariance?: Obstacle; sensitivities?: Obstacle };
}

export function withheld(obstacle: Obstacle): Analysis {
  return { obstacles: { covariance: obstacle, sensitivities: obstacle } };
}

/** `undetermined` are the variables that the Hessian does not determine. */
export function* analyse(
  solution: Solution,
  wanted: Wanted,
  undetermined: readonly number[],
): Pausing<Analysis> {
  const { model, point } = solution;
  if (!hasBox(model)) return withheld("set");
  const { residuals, latestRead } = model.evaluator.functions;
  const holding = holdingAt(model, solution);
  const analysis: Analysis = { undetermined, obstacles: {} };
  const { obstacles } = analysis;
  if (wanted.covariance && residuals) {
    const fit = yield* covarianceOfFit(model, point, holding);
    if (typeof fit.covariance === "string") obstacles.covariance = fit.covariance;
    else analysis.covariance = fit.covariance;
    analysis.freedom = fit.freedom;
    analysis.undetermined = fit.undetermined;
    if (fit.freedom <= 0 && !model.evaluator.problem.noise!.isAbsolute) {
      obstacles.covariance = "no-freedom";
    }
  }
  if (wanted.sensitivities || !residuals) {
    const system = new KktSystem(model, solution, holding);
    const fault = yield* system.factorise();
    if (wanted.covariance && !residuals) {
      const found = fault ?? (yield* inverseHessian(model, system));
      if (typeof found === "string") obstacles.covariance = found;
      else analysis.covariance = found;
    }
    if (wanted.sensitivities) {
      const found = fault ??
        (latestRead > Stage.constant ? "reads" : yield* responses(model, system, point));
      if (typeof found === "string") obstacles.sensitivities = found;
      else analysis.responses = found;
    }
  }
  for (const i of analysis.undetermined!) {
    analysis.covariance?.forEach((row, j, rows) => row[i] = rows[i][j] = i === j ? Infinity : NaN);
    analysis.responses?.forEach(({ x }) => x[i] = NaN);
  }
  return analysis;
}
