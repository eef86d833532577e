/**
 * Chooses μ. While the errors fall, each step gets its own μ from Mehrotra's predictor. When they
 * stop falling, μ stays as it is until its subproblem is solved, which is what makes the method
 * converge (Nocedal, Wächter and Waltz, 2009).
 */

import { predictMu } from "../../ingredients/sides.ts";
import type { Iterate } from "./iterate.ts";
import type { FilterLineSearch } from "./line_search.ts";
import type { NewtonSystem } from "./newton_system.ts";

/** About ε². μ is in units of f at the start, and f may fall by twenty orders of magnitude. */
const LEAST_MU = 1e-32;
/** The most that is left of μ after its subproblem is solved. */
const REDUCTION = 0.2;

export class Barrier {
  /** Whether each step chooses its own μ. */
  isFree = true;
  #ceiling = Infinity;

  constructor(
    private readonly iterate: Iterate,
    private readonly system: NewtonSystem,
    private readonly search: FilterLineSearch,
  ) {}

  /** Keeps μ at the mean of gap · z, or at `least` if that is more. */
  hold(least = LEAST_MU): void {
    this.isFree = false;
    this.iterate.mu = Math.max(least, this.iterate.meanProduct);
    this.search.filter.clear();
  }

  /** Frees μ, once its subproblem is solved. The next μ must be well below it (Fiacco and McCormick, 1968). */
  release(): void {
    this.isFree = true;
    this.#ceiling = REDUCTION * this.iterate.mu;
  }

  /** Sets μ and the targets of the next step. The system must be factorised. */
  aim(): void {
    const { iterate } = this;
    if (this.isFree && iterate.z.length > 0) this.#predict();
    else iterate.targets.fill(iterate.mu);
  }

  #predict(): void {
    const { iterate, system, search: { direction, mismatch, filter } } = this;
    const { z, targets, primal: { gaps } } = iterate;
    targets.fill(0);
    system.solve(iterate, mismatch, direction);
    const { mu: aimed, length } = predictMu({ gaps, z }, direction);
    iterate.mu = Math.max(LEAST_MU, Math.min(aimed, this.#ceiling));
    this.#ceiling = Infinity;

    // The corrector makes up for the product of the two changes, as far as the predictor is credible.
    const trust = system.shift > 0 ? 0 : length;
    for (let k = 0; k < z.length; k++) {
      targets[k] = iterate.mu - trust * direction.z[k] * direction.gaps[k];
    }
    filter.clear();
  }
}
