/** Puts a covariance and sensitivities in the user's forms, or says why there are none. */
import type { Analysis, Obstacle, Wanted } from "../analysis/analysis.ts";
import { criticalValue } from "../analysis/student.ts";
import { DENSE_FIT } from "../methods/fit/gauss_newton.ts";
import type { Functions, Noise } from "../model/formulation.ts";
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
  "absolute-loss":
    "a robust loss expects outliers, and absoluteSigma says that there are none. Leave absoluteSigma out, and the residuals will give the spread",
  "mostly-outliers":
    "most residuals are beyond lossScale, so too few show the spread. Raise lossScale to the size of an ordinary residual, or above",
};

export function wantedBy(
  { covariance, sensitivities }: CommonSettings,
  { x, residuals }: Functions,
): Wanted {
  const isSmallFit = residuals !== undefined && x.size <= DENSE_FIT.variables &&
    x.size * residuals.size <= DENSE_FIT.entries;
  return { covariance: covariance ?? isSmallFit, sensitivities };
}

/** How many standard errors an interval reaches to each side. */
export function criticalValueOf(confidence: number, freedom: number, noise: Noise): number {
  return criticalValue(confidence, noise.isAbsolute ? Infinity : freedom);
}

/** The residuals, and for a curve R²: the share of the weighted outputs' variance that it explains. */
export function residualFields(residuals: Float64Array, { curve }: RecordedProblem) {
  if (!curve) return { residuals };
  const { outputs, sigma } = curve;
  const sumOf = (term: (i: number) => number) =>
    sigma.reduce((sum, value, i) => value < Infinity ? sum + term(i) : sum, 0);
  const mean = sumOf((i) => outputs[i] / sigma[i] ** 2) / sumOf((i) => 1 / sigma[i] ** 2);
  const total = sumOf((i) => ((outputs[i] - mean) / sigma[i]) ** 2);
  return { residuals, rSquared: total > 0 ? 1 - sumOf((i) => residuals[i] ** 2) / total : NaN };
}

export function analysisFields(
  { covariance, freedom, responses }: Analysis,
  { form, parameterForm, sign, noise }: RecordedProblem,
  vector: Float64Array,
  { confidence }: CommonSettings,
): Partial<Result> {
  const fields: { -readonly [Field in keyof Result]?: Result[Field] } = {};
  if (covariance) {
    fields.covariance = covariance;
    const errors = Float64Array.from(covariance, (row, i) => Math.sqrt(row[i]));
    fields.standardErrors = form.restore(errors) as Result["x"];
    if (freedom !== undefined) {
      const t = criticalValueOf(confidence, freedom, noise!);
      const side = (by: number) =>
        form.restore(vector.map((value, i) => value + by * errors[i])) as Result["x"];
      fields.degreesOfFreedom = freedom;
      fields.confidence = confidence;
      fields.intervals = { lower: side(-t), upper: side(t) };
    }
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
