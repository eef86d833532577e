/**
 * A filter (Fletcher and Leyffer, 2002) remembers pairs of a violation and an objective. A trial must
 * be better than each pair in one or the other, so no weight between the two has to be chosen.
 */

export interface Merit {
  /** θ = ‖c − s − r‖₁ */
  readonly violation: number;
  /** φ, the subproblem's objective with its barrier. */
  readonly objective: number;
}

/** A trial must cut θ by this share. */
const VIOLATION_MARGIN = 1e-5;
/** Or it must cut φ by this share of θ. */
const OBJECTIVE_MARGIN = 1e-8;

/** Whether a trial is better enough than another point. φ may be higher by `noise`. */
export function improves(trial: Merit, { violation, objective }: Merit, noise = 0): boolean {
  return trial.violation < (1 - VIOLATION_MARGIN) * violation ||
    trial.objective <= objective - OBJECTIVE_MARGIN * violation + noise;
}

export class Filter {
  #entries: Merit[] = [];

  accepts(trial: Merit, noise: number): boolean {
    return this.#entries.every((entry) => improves(trial, entry, noise));
  }

  add(merit: Merit): void {
    this.#entries.push(merit);
  }

  clear(): void {
    this.#entries = [];
  }
}
