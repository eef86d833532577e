/** How widely a fit's data scatter: the factor that turns (JᵀJ)⁻¹ into a covariance. */
import type { Noise } from "../model/formulation.ts";
import { LOSSES } from "../model/loss.ts";

export type ScatterObstacle = "absolute-loss" | "mostly-outliers";

/**
 * s², or 1 if the sigmas are absolute. Under a loss it is K² (Σψ²/freedom) / (mean ψ′)², where K
 * corrects for a small sample (Huber, 1981; the "H1" of statsmodels). It is NaN with no freedom.
 */
export function varianceOf(
  residuals: Float64Array,
  freedom: number,
  { loss, isAbsolute, leftOut }: Noise,
): number | ScatterObstacle {
  if (isAbsolute) return loss ? "absolute-loss" : 1;
  if (freedom <= 0) return NaN;
  if (!loss) return sumOf(residuals, (r) => r * r) / freedom;

  const kept = residuals.filter((_, i) => !leftOut.has(i));
  const { weight, stiffness } = LOSSES[loss.name];
  const n = kept.length;
  const z = (r: number) => (r / loss.scale) ** 2;
  // The fit itself draws as many residuals to zero as it has variables. Of the others, most must be
  // within the scale, or else mean ψ′ rests on a handful and the errors come out too small.
  const beyond = sumOf(kept, (r) => Number(z(r) > 1));
  if (2 * beyond > freedom) return "mostly-outliers";
  const mean = sumOf(kept, (r) => stiffness(z(r))) / n;
  const spread = sumOf(kept, (r) => (stiffness(z(r)) - mean) ** 2) / n;
  const correction = 1 + (n - freedom) / n * spread / mean ** 2;
  return (correction / mean) ** 2 * sumOf(kept, (r) => (r * weight(z(r))) ** 2) / freedom;
}

function sumOf(residuals: Float64Array, term: (r: number) => number): number {
  let sum = 0;
  for (let i = 0; i < residuals.length; i++) sum += term(residuals[i]);
  return sum;
}
