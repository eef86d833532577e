/** A fit in a fitter's words: how well it fits, and its estimates with their intervals and correlations. */
import { criticalValueOf } from "../driver/analysis_results.ts";
import type { Result } from "../result.ts";
import {
  counted,
  figure,
  type Headline,
  MOST_ROWS,
  notes,
  percent,
  section,
  table,
} from "./html.ts";
import type { Survey } from "./survey.ts";
import { sideOf, variablesSection } from "./variables.ts";

/** The most pairs whose correlations are listed. */
const CORRELATED = 10;
/** From this correlation on, the data hardly tell two estimates apart. */
const STRONG = 0.95;

export function fitHeadline({ checked: { noise, curve } }: Survey, result: Result): Headline {
  const { residuals, degreesOfFreedom: freedom, rSquared, value, vector, success } = result;
  const { loss, leftOut } = noise!;
  const data = counted(residuals!.length - leftOut.size, curve ? "data point" : "residual");
  const isWeighted = curve?.sigma.some((sigma) => sigma !== 1 && sigma < Infinity) ||
    noise!.isAbsolute;
  const facts: Record<string, string> = {};
  // Digits enough to tell a very good fit from a perfect one.
  if (Number.isFinite(rSquared)) facts["R²"] = figure(rSquared!, rSquared! > 0.999 ? 7 : 4);
  if (freedom && !loss) {
    if (isWeighted) facts["reduced χ²"] = figure(value / freedom, 3);
    else facts["residual standard deviation"] = figure(Math.sqrt(value / freedom), 3);
  }
  facts[loss ? `${loss.name} loss` : isWeighted ? "χ²" : "sum of squares"] = figure(value);
  if (freedom !== undefined) facts["degrees of freedom"] = String(freedom);
  const variables = counted(vector.length, "variable");
  return {
    verdict: success ? "fitted" : `not fitted (${result.status})`,
    message: success
      ? `Fitted ${variables} to ${data}${
        leftOut.size ? `, with ${leftOut.size} more left out` : ""
      }.`
      : result.message,
    facts,
  };
}

export function estimatesSection(survey: Survey, result: Result): string {
  const { vector, covariance, degreesOfFreedom: freedom, confidence } = result;
  if (vector.length > MOST_ROWS) return variablesSection(survey, result);
  // A result that was saved before there were intervals has neither field.
  const t = confidence ? criticalValueOf(confidence, freedom!, survey.checked.noise!) : NaN;
  // JSON writes null for a number that is not finite.
  const errors = Array.from(vector, (_, i) => Math.sqrt(covariance?.[i][i] ?? NaN));
  const rows = Array.from(vector, (value, i) => {
    const [error, side] = [errors[i], sideOf(survey, result, i)];
    // The digits that reach the third of the error's own.
    const digits = Math.ceil(Math.log10(Math.abs(value) / error)) + 2;
    const text = (number: number) =>
      figure(number, Number.isFinite(digits) ? Math.min(15, Math.max(3, digits)) : undefined);
    const hasInterval = error > 0 && error < Infinity && t > 0;
    return {
      "variable": survey.variableName(i),
      "estimate": text(value) + (side && ` (${side} bound)`),
      "standard error": !covariance ? "" : error < Infinity ? figure(error, 3) : "unknown",
      [`${percent(confidence ?? NaN)} interval`]: hasInterval
        ? `${text(value - t * error)} to ${text(value + t * error)}`
        : "",
    };
  });
  const varying = [...errors.keys()].filter((i) => errors[i] > 0 && errors[i] < Infinity);
  const note = notes(
    !covariance && "This fit has no standard errors.",
    varying.length > 0 && t > 0 &&
      `If the model is right, each interval holds the true value with ${
        percent(confidence!)
      } confidence.`,
    errors.some((error, i) => error === 0 && sideOf(survey, result, i)) &&
      "A variable that a bound holds is taken as known.",
  );
  const correlation = (i: number, j: number) => covariance![i][j] / (errors[i] * errors[j]);
  return section("Estimates", note, table(rows)) + correlationsOf(survey, varying, correlation);
}

function correlationsOf(
  survey: Survey,
  varying: readonly number[],
  correlation: (i: number, j: number) => number,
): string {
  if (varying.length < 2) return "";
  const name = (i: number) => survey.variableName(i);
  const pairs = varying.flatMap((j, k) =>
    varying.slice(0, k).map((i) => ({ i, j, r: correlation(i, j) }))
  )
    .sort((a, b) => Math.abs(b.r) - Math.abs(a.r));
  const shown = pairs.slice(0, CORRELATED);
  const isStrong = ({ r }: { r: number }) => Math.abs(r) >= STRONG;
  const note = notes(
    "Near 1 or −1, an error in one estimate goes with an error in the other.",
    shown.length < pairs.length &&
      `These are the strongest ${shown.length} of ${pairs.length} pairs.`,
    shown.some(isStrong) && "The data hardly tell apart a pair that is in red.",
  );
  const rows = shown.map(({ i, j, r }) => ({
    "estimates": `${name(i)} and ${name(j)}`,
    "correlation": r.toFixed(3),
  }));
  return section("Correlations", note, table(rows, (k) => isStrong(shown[k])));
}
