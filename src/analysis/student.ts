/** The quantiles of Student's t and of the normal distribution, for intervals. */
import { erf } from "../tape/special_functions.ts";

/** A probability, and its slope. */
type Distribution = (at: number) => [number, number];

/** The t for which P(|T| ≤ t) is `confidence`. `freedom` is whole, or Infinity for the normal. */
export function criticalValue(confidence: number, freedom: number): number {
  if (!(freedom > 0)) return NaN;
  const z = inverse(
    (z) => [erf(z * Math.SQRT1_2), Math.sqrt(2 / Math.PI) * Math.exp(-z * z / 2)],
    confidence,
  );
  // Fisher's expansion (Abramowitz and Stegun, 26.7.5), where its next term is negligible.
  if ((1 + z ** 7) / freedom ** 3 < Math.sqrt(Number.EPSILON)) {
    return z + (z ** 3 + z) / (4 * freedom) +
      (5 * z ** 5 + 16 * z ** 3 + 3 * z) / (96 * freedom ** 2);
  }
  return Math.sqrt(freedom) * Math.tan(inverse((angle) => within(angle, freedom), confidence));
}

/** P(|T| ≤ √ν tan θ), which is ∫cos^(ν−1) up to θ over its whole (Abramowitz and Stegun, 26.7.3–4). */
function within(angle: number, freedom: number): [number, number] {
  const [sin, cos] = [Math.sin(angle), Math.cos(angle)];
  const isOdd = freedom % 2 === 1;
  let probability = isOdd ? 2 * angle / Math.PI : sin;
  let slope = isOdd ? 2 / Math.PI : cos;
  for (let k = isOdd ? 1 : 2; k < freedom; k += 2) {
    probability += sin * cos * slope / k;
    slope *= cos * cos * (k + 1) / k;
  }
  return [probability, slope];
}

/** Both distributions are concave, so Newton's steps from 0 rise to the answer and never pass it. */
function inverse(distribution: Distribution, wanted: number): number {
  for (let at = 0;;) {
    const [probability, slope] = distribution(at);
    const next = at + (wanted - probability) / slope;
    if (!(next > at && next < Infinity)) return at;
    if (wanted - probability <= Number.EPSILON * wanted) return next;
    at = next;
  }
}
