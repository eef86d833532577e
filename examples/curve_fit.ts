/** Fits a decay over a background to noisy counts. The background cannot be negative. */
import { type Problem, tf } from "@thalweg/optimize";

export const times: number[] = Array.from({ length: 40 }, (_, i) => i / 4);
/** Made from a size of 5 and a rate of 0.7, with noise that reads a little low. */
export const counts: number[] = times.map((t, i) =>
  5 * Math.exp(-0.7 * t) + 0.03 * Math.sin(i * i) - 0.02
);

const problem: Problem<{ size: number; rate: number; background: number }> = {
  x0: { size: 1, rate: 1, background: 1 },
  objective: ({ size, rate, background }) =>
    tf.exp(rate.neg().mul(times)).mul(size).add(background).sub(counts).square().sum(),
  bounds: { lower: 0 },
};

export default problem;
