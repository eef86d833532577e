/**
 * What the augmented Lagrangian does when it ends outside the constraints. Their violation may have
 * local minima that no ρ lifts x out of, as that of r²h = 1 has at r = 0, and f can draw x into one.
 * From a feasible point a large enough ρ rules that out, since a subproblem only descends.
 */
import type { Sample } from "../../model/black_box/sampled_model.ts";
import type { Pause } from "../../model/black_box/simulation.ts";
import type { Ending, Iterations } from "../method.ts";

/** A ρ that puts feasibility well ahead of f. A warm start takes over no larger one. */
export const FEASIBILITY_FIRST = 1e4;
/** The factor by which ρ grows after an attempt that falls back into the same trap. */
const GROWTH = 100;
/** The most attempts. */
const ATTEMPTS = 20;

export interface Recoverable<P> {
  /** The lowest feasible point evaluated so far, if there is one. */
  best(): Sample | undefined;
  /** Lowers the violation alone, from the start. It returns whether a feasible point may exist. */
  restore(): Generator<P | Pause, boolean, void>;
  /** The outer iterations afresh: from a point and ρ, with no multipliers, on the scales there. */
  attempt(from: Sample, rho: number): Iterations<P>;
}

/** `ending` is that of the first attempt. It stands if no feasible point can be found. */
export function* recover<P>(method: Recoverable<P>, ending: Ending): Iterations<P> {
  const isOpen = !method.best() && (yield* method.restore());
  let from = method.best();
  if (!from) return isOpen ? "stalled" : ending;
  let rho = FEASIBILITY_FIRST;
  for (let k = 0; k < ATTEMPTS; k++) {
    ending = yield* method.attempt(from, rho);

    if (ending !== "infeasible") return ending;
    rho *= GROWTH;
    from = method.best() ?? from;
  }
  return "stalled";
}
