/** Puts a covariance and sensitivities in the user's forms, or says why there are none. */
import type { Analysis, Obstacle, Wanted } from "../analysis/analysis.ts";
import { DENSE_FIT } from "../methods/fit/gauss_newton.ts";
import type { Functions } from "../model/formulation.ts";
import type { CommonSettings } from "../options/rules.ts";
import type { RecordedProblem } from "../problem/recording.ts";
import type { Result } from "../result.ts";
import { product } from "../tape/layout.ts";

const REASONS: Record<Obstacle, string> = {
  "unconverged": "the solve did not converge",
  "no-gradient": "pattern search has no derivatives",
  "set": "a set shows no active constraints. Write it as bounds and constraints",
  "kink": "the solution is on a kink, where there is no curvature",
  "reads": "the functions read values, through which no derivative flows",
  "singular":
    "the Hessian is not positive definite within the active constraints, or is too large to factorise",
  "ill-conditioned":
    "the active constraints and bounds are degenerate (dependent, or nearly so), or the Hessian is too ill-conditioned to give them accurately",
  "degenerate":
    "the solution is degenerate. A bound or constraint is at its limit with a zero multiplier, so x responds differently to a rise and to a fall",
  "dependent-slopes":
    "the minimum is strict, but the residuals' slopes are dependent there, so a linear model of them says nothing of the errors",
  "no-freedom": "the fit has no more residuals than free variables, so nothing shows their spread",
};

export function wantedBy(
  { covariance, sensitivities }: CommonSettings,
  { x, residuals }: Functions,
): Wanted {
  const isSmallFit = residuals !== undefined && x.size <= DENSE_FIT.variables &&
    x.size * residuals.size <= DENSE_FIT.entries;
  return { covariance: covariance ?? isSmallFit, sensitivities };
}

export function analysisFields(
  { covariance, responses }: Analysis,
  { form, parameterForm, sign }: RecordedProblem,
): Partial<Result> {
  const fields: { -readonly [Field in keyof Result]?: Result[Field] } = {};
  if (covariance) {
    fields.covariance = covariance;
    fields.standardErrors = form.restore(
      Float64Array.from(covariance, (row, i) => Math.sqrt(row[i])),
    ) as Result["x"];
  }
  if (responses) {
    fields.sensitivities = Object.fromEntries(parameterForm.blocks.map(({ key, offset, shape }) => {
      const own = responses.slice(offset, offset + product(shape));
      const x = Array.from({ length: form.size }, (_, i) => own.map((response) => response.x[i]));
      return [key, { x, value: own.map(({ value }) => sign * value + 0) }];
    }));
  }
  return fields;
}

export function analysisWarnings({ obstacles }: Analysis, wanted: Wanted): string[] {
  const ofErrors = wanted.covariance && obstacles.covariance;
  const ofSensitivities = wanted.sensitivities && obstacles.sensitivities;
  const say = (missing: string, obstacle: Obstacle | false | undefined) =>
    obstacle ? [`There are no ${missing}: ${REASONS[obstacle]}.`] : [];
  return ofErrors === ofSensitivities
    ? say("standard errors or sensitivities", ofErrors)
    : [...say("standard errors", ofErrors), ...say("sensitivities", ofSensitivities)];
}
