/**
 * A trajectory by collocation: a soft landing on the Moon with the least fuel. The states at every
 * instant are variables, and the trapezoidal rule between neighbours gives the equalities.
 */
import { type Problem, tf } from "@thalweg/optimize";

/** In metres, seconds, kilograms and newtons. */
export const LANDER = { height: 2000, speed: -40, mass: 1200, thrust: 6000, exhaust: 3000 };
export const GRAVITY = 1.62;

type Path = Record<"height" | "speed" | "mass" | "thrust", number[]> & { duration: number };

export function landing(steps: number): Problem<Path> {
  const ramp = (from: number, to: number) =>
    Array.from({ length: steps + 1 }, (_, k) => from + (to - from) * k / steps);
  const early = (state: tf.Tensor) => state.slice(0, steps);
  const late = (state: tf.Tensor) => state.slice(1);
  const first = (state: tf.Tensor) => state.gather(0);
  const last = (state: tf.Tensor) => state.gather(steps);
  return {
    x0: {
      height: ramp(LANDER.height, 0),
      speed: ramp(LANDER.speed, 0),
      mass: ramp(LANDER.mass, LANDER.mass),
      thrust: ramp(LANDER.thrust / 2, LANDER.thrust / 2),
      duration: 60,
    },
    bounds: {
      lower: { height: 0, mass: 600, thrust: 0, duration: 1 },
      upper: { thrust: LANDER.thrust },
    },
    objective: ({ mass }) => first(mass).sub(last(mass)),
    equalities({ height, speed, mass, thrust, duration }) {
      const follows = (state: tf.Tensor, rate: tf.Tensor) =>
        late(state).sub(early(state)).sub(early(rate).add(late(rate)).mul(duration).div(2 * steps));
      return {
        start: tf.stack([height, speed, mass].map(first)).sub([
          LANDER.height,
          LANDER.speed,
          LANDER.mass,
        ]),
        touchdown: tf.stack([height, speed].map(last)),
        height: follows(height, speed),
        speed: follows(speed, thrust.div(mass).sub(GRAVITY)),
        mass: follows(mass, thrust.div(-LANDER.exhaust)),
      };
    },
  };
}

const problem: Problem<Path> = landing(400);

export default problem;
