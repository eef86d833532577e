/** A minimax design: the low-pass filter whose largest error, over both bands, is least. */
import { type Problem, tf } from "@thalweg/optimize";

/** The taps on one side of the centre, and the centre. */
export const TERMS = 11;

/** As shares of the Nyquist frequency. Nothing is asked between 0.25 and 0.4. */
const frequencies = Array.from({ length: 201 }, (_, k) => k / 200).filter((f) =>
  f <= 0.25 || f >= 0.4
);
const cosines = frequencies.map((f) =>
  Array.from({ length: TERMS }, (_, k) => Math.cos(Math.PI * k * f))
);
const wanted = frequencies.map((f) => f <= 0.25 ? 1 : 0);

export const errors = (terms: tf.Tensor): tf.Tensor => tf.dot(cosines, terms).sub(wanted);

const problem: Problem<number[]> = {
  x0: new Array(TERMS).fill(0),
  objective: (terms) => errors(terms).abs().max(),
};

export default problem;
