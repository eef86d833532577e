/** A quadratic through known points, whose Hessian changes as little as it can (Powell, 2004). */
import { inner, lengthOf, moved, times } from "../../linalg/arrays.ts";
import { Span } from "../../linalg/span.ts";

/** gradient · s + ½ sᵀ hessian s */
export interface Quadratic {
  readonly gradient: Float64Array;
  readonly hessian: readonly Float64Array[];
}

/** A step from the centre, and how much higher the objective is there. */
export interface Observation {
  readonly step: Float64Array;
  readonly rise: number;
}

/** With more free variables than this, a dense model costs more than it is likely to save. */
export const MAX_MODELLED = 60;
/** How much more freely the gradient changes than the Hessian. */
const LINEAR_WEIGHT = 100;
/** A point that adds less than this share of new information would only amplify errors. */
const POISED = 1e-5;
/** A fit costs the square of its points. This many determine a quadratic in 12 variables. */
const MOST_POINTS = 90;

export function valueOf({ gradient, hessian }: Quadratic, step: Float64Array): number {
  return inner(gradient, step) + inner(step, times(hessian, step)) / 2;
}

/** How many points a model in d variables uses: enough for all its terms, while that is cheap. */
export function pointsWanted(d: number): number {
  return Math.min(d * (d + 3) / 2, Math.max(MOST_POINTS, 2 * d + 1));
}

/** The terms of a quadratic, weighted so that the norm of their factors is the Hessian's Frobenius norm. */
function monomials(u: Float64Array): Float64Array {
  const d = u.length;
  const terms = new Float64Array(d * (d + 3) / 2);
  let at = d;
  for (let i = 0; i < d; i++) {
    terms[i] = LINEAR_WEIGHT * u[i];
    for (let j = 0; j <= i; j++) terms[at++] = u[i] * u[j] * (i === j ? 0.5 : Math.SQRT1_2);
  }
  return terms;
}

/**
 * Takes the observations in order, nearest first, and skips each that the earlier ones all but
 * determine. Each changes the model only in a direction that keeps the earlier ones exact.
 */
export function interpolate(
  observations: readonly Observation[],
  prior: readonly Float64Array[],
  radius: number,
): Quadratic {
  const d = prior.length;
  const span = new Span(d * (d + 3) / 2);
  const wanted = pointsWanted(d);
  let factors: Float64Array = new Float64Array(span.dimension);
  for (const { step, rise } of observations) {
    if (span.basis.length >= wanted) break;
    const u = step.map((value) => value / radius);
    const terms = monomials(u);
    const reach = lengthOf(u);
    if (!span.add(terms, POISED * Math.max(reach * reach, 1e-2))) continue;
    const miss = rise - inner(step, times(prior, step)) / 2 - inner(factors, terms);
    const fresh = span.basis.at(-1)!;
    factors = moved(factors, miss / inner(fresh, terms), fresh);
  }

  const hessian = prior.map((row) => row.slice());
  let at = d;
  for (let i = 0; i < d; i++) {
    for (let j = 0; j <= i; j++) {
      hessian[j][i] = hessian[i][j] += factors[at++] * (i === j ? 1 : Math.SQRT1_2) / radius ** 2;
    }
  }
  return {
    gradient: factors.slice(0, d).map((factor) => factor * LINEAR_WEIGHT / radius),
    hessian,
  };
}
