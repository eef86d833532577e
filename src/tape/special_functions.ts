/** Special functions on plain numbers, accurate in their tails. */

export function erf(x: number): number {
  if (Math.abs(x) >= 6) return Math.sign(x);
  // erf x = 2/√π · exp(−x²) · Σ 2ᵏ x²ᵏ⁺¹ / (2k + 1)!!, whose terms share a sign.
  let sum = x;
  let term = x;
  for (let k = 3; Math.abs(term) > 1e-17 * Math.abs(sum); k += 2) {
    term *= 2 * x * x / k;
    sum += term;
  }
  return Math.max(-1, Math.min(1, 2 / Math.sqrt(Math.PI) * Math.exp(-x * x) * sum));
}

/** From here on, the continued fraction converges within its terms. */
const TAIL = 1;

/** Laplace's continued fraction ½ / (x + 1 / (x + ³⁄₂ / (x + …))), for x ≥ `TAIL`. */
function laplaceFraction(x: number): number {
  let fraction = 0;
  for (let k = Math.ceil(12 + 220 / (x * x)); k > 0; k--) fraction = k / 2 / (x + fraction);
  return fraction;
}

/** exp(x²) erfc x for x ≥ `TAIL`. */
function scaledTail(x: number): number {
  return 1 / (Math.sqrt(Math.PI) * (x + laplaceFraction(x)));
}

export function erfc(x: number): number {
  return x >= TAIL ? Math.exp(-x * x) * scaledTail(x) : 1 - erf(x);
}

/** log Φ(x) */
export function logNormalCdf(x: number): number {
  const z = -x * Math.SQRT1_2;
  if (z >= TAIL) return Math.log(scaledTail(z) / 2) - x * x / 2;
  return x > 0 ? Math.log1p(-erfc(-z) / 2) : Math.log(erfc(z) / 2);
}

/** φ(x) / Φ(x), the slope of log Φ. */
export function inverseMillsRatio(x: number): number {
  const z = -x * Math.SQRT1_2;
  return Math.sqrt(2 / Math.PI) * (z >= TAIL ? 1 / scaledTail(z) : Math.exp(-z * z) / erfc(z));
}

/** x + φ(x) / Φ(x). Its terms cancel in the left tail, where the continued fraction gives it whole. */
export function millsExcess(x: number): number {
  const z = -x * Math.SQRT1_2;
  return z >= TAIL ? Math.SQRT2 * laplaceFraction(z) : x + inverseMillsRatio(x);
}

/** B₂, B₄, … */
const BERNOULLI = [1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6];
/** From here on, Stirling's series is exact to rounding. */
const STIRLING = 15;

/** log Γ(x), for x ≥ 0. A smaller x is first raised by Γ(x + 1) = xΓ(x). */
export function lgamma(x: number): number {
  if (x === 1 || x === 2) return 0;
  if (!(x >= 0) || x === Infinity) return x > 0 ? x : NaN;
  let factors = 1;
  for (; x < STIRLING; x++) factors *= x;
  let series = 0;
  for (let k = BERNOULLI.length; k > 0; k--) {
    series = series / (x * x) + BERNOULLI[k - 1] / (2 * k * (2 * k - 1));
  }
  return (x - 0.5) * Math.log(x) - x + Math.log(2 * Math.PI) / 2 + series / x - Math.log(factors);
}

/** Derivative n + 1 of log Γ, by the same steps. */
export function polygamma(x: number, n: number): number {
  if (!(x >= 0)) return NaN;
  let factorial = 1;
  for (let k = 2; k <= n; k++) factorial *= k;
  let sum = 0;
  for (; x < STIRLING; x++) sum += factorial / x ** (n + 1);
  sum += (n === 0 ? -Math.log(x) : factorial / n / x ** n) + factorial / 2 / x ** (n + 1);
  let term = factorial * (n + 1) / 2 / x ** (n + 2);
  for (let k = 1; k <= BERNOULLI.length; k++) {
    sum += BERNOULLI[k - 1] * term;
    term *= (2 * k + n) * (2 * k + n + 1) / ((2 * k + 1) * (2 * k + 2) * x * x);
  }
  return n % 2 ? sum : -sum;
}
