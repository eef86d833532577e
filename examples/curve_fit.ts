/** Fits a decay over a background to noisy counts, with a band. The background cannot be negative. */
import { type CurveFit, curveFit } from "@thalweg/optimize";

export const times: number[] = Array.from({ length: 40 }, (_, i) => i / 4);
/** Made from a size of 5 and a rate of 0.7, with noise that reads a little low. */
export const counts: number[] = times.map((t, i) =>
  5 * Math.exp(-0.7 * t) + 0.03 * Math.sin(i * i) - 0.02
);

const problem: CurveFit<{ size: number; rate: number; background: number }> = {
  model: (t, { size, rate, background }) => t.mul(rate).neg().exp().mul(size).add(background),
  inputs: times,
  outputs: counts,
  x0: { size: 1, rate: 1, background: 1 },
  bounds: { lower: 0 },
};

if (import.meta.main) {
  const { x, intervals, predict } = curveFit(problem);
  const span = (low: number, high: number) => `${low.toFixed(3)} to ${high.toFixed(3)}`;
  console.log(
    `The rate is ${x.rate.toFixed(3)}, from ${span(intervals!.lower.rate, intervals!.upper.rate)}.`,
  );
  const at = [0.1, 1, 5];
  const { confidence, prediction } = predict(at);
  console.table(at.map((time, k) => ({
    time,
    "the curve": span(confidence.lower[k], confidence.upper[k]),
    "a new count": span(prediction.lower[k], prediction.upper[k]),
  })));
}

export default problem;
