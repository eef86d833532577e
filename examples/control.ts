/**
 * Model-predictive control: a weak motor brings a pendulum upright, by planning anew at each tick.
 */
import { compile, type Problem, type Result, tf } from "@thalweg/optimize";

const HORIZON = 15;
const TICK = 0.1;

/** The angle is measured from upright. */
export const start: number[] = [0.6, 0];

const problem: Problem<number[], { state: number[] }> = {
  x0: new Array(HORIZON).fill(0),
  parameters: { state: start },
  objective(torques, { state }) {
    let [angle, speed] = tf.unstack(state);
    const costs = tf.unstack(torques).map((torque) => {
      speed = speed.add(angle.sin().add(torque).mul(TICK));
      angle = angle.add(speed.mul(TICK));
      return tf.addN([angle.square(), speed.square().mul(0.1), torque.square().mul(0.01)]);
    });
    return tf.addN(costs);
  },
  bounds: { lower: -1, upper: 1 },
};

/** The pendulum itself, which has a friction that the plan knows nothing of. */
export function advance([angle, speed]: number[], torque: number): number[] {
  const faster = speed + TICK * (Math.sin(angle) + torque - 0.1 * speed);
  return [angle + TICK * faster, faster];
}

/** The state at each tick. */
export function control(ticks: number): number[][] {
  const { solve } = compile(problem);
  const states = [start];
  let plan: Result<number[]> | undefined;
  for (let tick = 0; tick < ticks; tick++) {
    plan = solve({ parameters: { state: states[tick] }, warmStart: plan });
    states.push(advance(states[tick], plan.x[0]));
  }
  return states;
}

if (import.meta.main) console.table(control(40).map(([angle, speed]) => ({ angle, speed })));

export default problem;
