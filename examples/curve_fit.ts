/** Fits a decay over a background to noisy counts, with error bars. The background cannot be negative. */
import { type Fit, leastSquares, tf } from "@thalweg/optimize";

export const times: number[] = Array.from({ length: 40 }, (_, i) => i / 4);
/** Made from a size of 5 and a rate of 0.7, with noise that reads a little low. */
export const counts: number[] = times.map((t, i) =>
  5 * Math.exp(-0.7 * t) + 0.03 * Math.sin(i * i) - 0.02
);

const problem: Fit<{ size: number; rate: number; background: number }> = {
  x0: { size: 1, rate: 1, background: 1 },
  residuals: ({ size, rate, background }) =>
    tf.exp(rate.neg().mul(times)).mul(size).add(background).sub(counts),
  bounds: { lower: 0 },
};

if (import.meta.main) {
  const { x, standardErrors } = leastSquares(problem);
  console.log(`The rate is ${x.rate.toFixed(3)} ± ${standardErrors!.rate.toFixed(3)}.`);
}

export default problem;
