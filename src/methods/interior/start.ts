/** The first iterate of the interior method. */
import { quotients } from "../../linalg/loops.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";

import type { Iterate } from "./iterate.ts";
import type { NewtonSystem } from "./newton_system.ts";

/**
 * How far x and the slacks start inside their bounds, and the first μ. Where f is level, a gap settles
 * at 1 / `damping` times its size. A warm start keeps its sizes, or each in a series would be further out.
 */
const START = {
  cold: { margin: 1e-2, mu: 1, damping: 1e-4 },
  warm: { margin: 1e-4, mu: 1e-4, damping: 1 },
};

/**
 * Sets up the iterate from its point, and leaves the system linearised there. `multipliers` are
 * those of an earlier solve. False means that a function is not finite inside the bounds.
 */
export function* start(
  iterate: Iterate,
  system: NewtonSystem,
  multipliers?: Float64Array,
): Waiting<boolean> {
  const { y, z, point, problem: { units, sides: { elements, signs } } } = iterate;
  const { margin, mu, damping } = multipliers ? START.warm : START.cold;
  iterate.problem.damping.forEach((sign, i, all) => all[i] = sign * damping);
  if (!(yield* iterate.placeInside(point.x.data.slice(), margin))) return false;
  iterate.mu = mu;
  iterate.centre();
  if (multipliers) {
    quotients(y, multipliers, units.multipliers);
    yield* system.linearise(iterate);
    for (let k = 0; k < z.length; k++) z[k] = Math.max(z[k], signs[k] * system.slopes[elements[k]]);
    return true;
  }
  yield* system.linearise(iterate);
  system.estimateMultipliers(iterate);
  yield* system.linearise(iterate);
  return true;
}
