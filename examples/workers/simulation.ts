/**
 * A PID controller drives a mass on a spring to position 1, against friction and with a motor that
 * saturates. The cost is the squared error over ten seconds, plus a charge for effort.
 */
export function simulate([kp, ki, kd]: Iterable<number>): number {
  const dt = 0.001;
  let position = 0;
  let velocity = 0;
  let integral = 0;
  let cost = 0;
  for (let time = 0; time < 10; time += dt) {
    const error = 1 - position;
    const force = 5 * Math.tanh((kp * error + ki * integral - kd * velocity) / 5);
    integral += dt * error;
    velocity += dt * (force - position - 0.3 * velocity);
    position += dt * velocity;
    cost += dt * (error ** 2 + 0.05 * (force - 1) ** 2);
  }
  return cost;
}

/** The gains are limited one by one, and in total. */
export const gains = {
  x0: [1, 1, 1],
  bounds: { lower: 0, upper: 10 },
  linear: { A: [[1, 1, 1]], upper: 6 },
};
