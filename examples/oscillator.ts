/**
 * A physics-informed network. It learns a damped spring's motion u(t) from four readings and the
 * law u″ + c u′ + 9u = 0, and finds the damping c on the way. The readings are for c = 0.8.
 */
import { leastSquares, tf, type VariablesFit } from "@thalweg/optimize";

const UNITS = 6;
const spread = (phase: number) => Array.from({ length: UNITS }, (_, k) => Math.sin(phase + k * k));
const rates = tf.variable(tf.tensor([spread(1)]));
const shifts = tf.variable(tf.tensor(spread(2)));
const heights = tf.variable(tf.zeros([UNITS, 1]));
export const damping: tf.Variable = tf.variable(tf.scalar(0), true, "damping");

/** The network, on a column of times. */
export function position(t: tf.Tensor): tf.Tensor {
  return t.matMul(rates).add(shifts).tanh().matMul(heights);
}
const velocity = tf.grad(position);
const acceleration = tf.grad(velocity);

export function exact(t: number): number {
  return Math.exp(-0.4 * t) * Math.cos(Math.sqrt(9 - 0.4 ** 2) * t);
}
const readAt = [0, 0.3, 0.7, 1.1];

const problem: VariablesFit = {
  variables: [rates, shifts, heights, damping],
  residuals() {
    const t = tf.linspace(0, 2, 40).reshape([-1, 1]);
    return {
      law: acceleration(t).add(velocity(t).mul(damping)).add(position(t).mul(9)).div(40),
      readings: position(tf.tensor(readAt, [4, 1])).flatten().sub(readAt.map(exact)),
      // Without a little decay the weights would grow for ever, for ever smaller gains.
      decay: tf.concat([rates.flatten(), shifts, heights.flatten()]).mul(1e-3),
    };
  },
};

if (import.meta.main) {
  console.log(leastSquares(problem).message);
  console.log(`damping ${damping.arraySync()}`);
  console.table([0.5, 1, 1.5, 2].map((t) => ({
    t,
    network: position(tf.tensor([[t]])).dataSync()[0],
    exact: exact(t),
  })));
}

export default problem;
