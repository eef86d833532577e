/** The least risky portfolio with a given return, of at most k assets. */
import { minimize, type Problem, tf } from "@thalweg/optimize";

export const COUNT = 12;
/** Each asset's yearly return, how it moves with the market, and a risk of its own. */
const returns = Array.from({ length: COUNT }, (_, i) => 0.03 + 0.008 * i);
const betas = returns.map((_, i) => 0.3 + 0.1 * (i * 5 % COUNT));
const own = returns.map((_, i) => 0.08 + 0.015 * i);
const covariance = betas.map((a, i) =>
  betas.map((b, j) => 0.15 ** 2 * a * b + (i === j ? own[i] ** 2 : 0))
);
const zeros = returns.map(() => 0);

const problem: Problem<{ shares: number[]; held: number[] }, { most: number }> = {
  x0: { shares: zeros, held: zeros },
  integer: { held: true },
  bounds: { lower: 0, upper: 1 },
  parameters: { most: 3 },
  // The variance is in percent squared, since the gap is absolute for values below 1.
  objective: ({ shares }) => shares.dot(tf.dot(covariance, shares)).mul(1e4),
  equalities: ({ shares }) => ({ invested: shares.sum().sub(1) }),
  inequalities: ({ shares, held }, { most }) => ({
    yearly: { value: shares.dot(returns), lower: 0.08 },
    onlyIfHeld: shares.sub(held),
    few: held.sum().sub(most),
  }),
};

if (import.meta.main) {
  const { x, value, bound } = minimize(problem);
  console.log(`The risk is ${Math.sqrt(value).toFixed(2)}% a year.`);
  console.log(`No such portfolio has less than ${Math.sqrt(bound!).toFixed(2)}%.`);
  x.shares.forEach((share, i) => x.held[i] && console.log(`asset ${i}: ${share.toFixed(3)}`));
}

export default problem;
