/** Fits the rates of an SIR epidemic to daily counts of the sick, through the ODE itself. */
import { type Fit, ops, tf } from "@thalweg/optimize";

const PEOPLE = 763;
const STEPS_A_DAY = 50;
/** Boys in bed with influenza at a boarding school (British Medical Journal, 4 March 1978). */
export const sick: number[] = [3, 8, 26, 76, 225, 298, 258, 233, 189, 128, 68, 29, 14, 4];

type Rates = Record<"infection" | "recovery", number>;

/** The sick at the end of each day, from one case, by the classic Runge–Kutta method. */
export function simulate({ infection, recovery }: Record<keyof Rates, tf.Tensor>): tf.Tensor {
  function change(state: tf.Tensor): tf.Tensor {
    const [well, ill] = tf.unstack(state);
    const infections = infection.mul(well).mul(ill).div(PEOPLE);
    return tf.stack([infections.neg(), infections.sub(recovery.mul(ill))]).div(STEPS_A_DAY);
  }
  function step(state: tf.Tensor): tf.Tensor {
    const a = change(state);
    const b = change(state.add(a.div(2)));
    const c = change(state.add(b.div(2)));
    const d = change(state.add(c));
    return state.add(a.add(d).div(6)).add(b.add(c).div(3));
  }
  const path = ops.scan(step, tf.tensor([PEOPLE - 1, 1]), sick.length * STEPS_A_DAY);
  return path.gather(sick.map((_, day) => (day + 1) * STEPS_A_DAY - 1)).gather(1, 1);
}

const problem: Fit<Rates> = {
  x0: { infection: 1, recovery: 0.3 },
  residuals: (rates) => simulate(rates).sub(sick),
  bounds: { lower: 0 },
};

export default problem;
