/** The choice of a variable to branch on, and of the side to try first. */
import type { Limits } from "../model/ranges.ts";
import type { Search } from "./search.ts";

/** A variable within this of a whole number is not worth branching on while another is further off. */
export const NEARLY_WHOLE = 1e-6;

/** x ≤ `below`, or else x ≥ `below` + 1. */
export interface Split {
  readonly variable: number;
  readonly below: number;
  readonly isUpFirst: boolean;
}

/** Chooses among variables that are between whole numbers at x. */
export type Rule = (candidates: readonly number[], x: Float64Array) => Split;

const fractionOf = (x: number) => x - Math.floor(x);
const distanceOf = (x: number) => Math.abs(x - Math.round(x));

function highest(candidates: readonly number[], score: (i: number) => number): number {
  let [best, most] = [candidates[0], -Infinity];
  for (const i of candidates) {
    const own = score(i);
    if (own > most) [best, most] = [i, own];
  }
  return best;
}

/** How to split some bounds that do not yet hold every whole variable, near the point x. */
export function splitOf({ whole }: Search, bounds: Limits, x: Float64Array, rule: Rule): Split {
  const free = [...whole].filter((i) => bounds.lower[i] < bounds.upper[i]);
  const fractional = free.filter((i) => distanceOf(x[i]) > NEARLY_WHOLE);
  if (fractional.length > 0) return rule(fractional, x);
  const variable = highest(free, (i) => distanceOf(x[i]));
  const below = Math.min(Math.floor(x[variable]), bounds.upper[variable] - 1);
  return { variable, below, isUpFirst: x[variable] > below + 0.5 };
}

/** For a dive: rounds up the variable that is nearest to that. A choice made settles more than one refused. */
export const roundingUp: Rule = (candidates, x) => {
  const variable = highest(candidates, (i) => fractionOf(x[i]));
  return { variable, below: Math.floor(x[variable]), isUpFirst: true };
};

/** For a dive: rounds the variable that is nearest to a whole number. */
export const rounding: Rule = (candidates, x) => {
  const variable = highest(candidates, (i) => -distanceOf(x[i]));
  return { variable, below: Math.floor(x[variable]), isUpFirst: fractionOf(x[variable]) > 0.5 };
};

/**
 * How much f has risen for each unit that a variable was moved, down and up (Bénichou and others,
 * 1971). A variable that has not been tried has the mean of the others.
 */
export class PseudoCosts {
  /** Two for each variable, and then two for all of them. */
  readonly #sums: Float64Array;
  readonly #counts: Float64Array;
  readonly #all: number;

  constructor(private readonly search: Search) {
    this.#all = search.bounds.lower.length;
    this.#sums = new Float64Array(2 * this.#all + 2);
    this.#counts = this.#sums.slice();
  }

  /** Notes that moving a variable by `step` has raised f by `rise`. */
  learn(variable: number, step: number, rise: number): void {
    if (Math.abs(step) <= NEARLY_WHOLE || !Number.isFinite(rise)) return;
    for (const i of [variable, this.#all]) {
      this.#sums[2 * i + Number(step > 0)] += Math.max(0, rise) / Math.abs(step);
      this.#counts[2 * i + Number(step > 0)]++;
    }
  }

  /** The variable whose two sides promise the largest product of rises (Achterberg, 2007). */
  choose(candidates: readonly number[], x: Float64Array): Split {
    const least = NEARLY_WHOLE * (this.#costOf(this.#all, 0) + this.#costOf(this.#all, 1)) || 1;
    const variable = highest(candidates, (i) =>
      (this.#costOf(i, 0) + least) * fractionOf(x[i]) *
      (this.#costOf(i, 1) + least) * (1 - fractionOf(x[i])));
    // The side that the incumbent is on comes first (Danna, Rothberg and Le Pape, 2005).
    const guide = this.search.incumbent?.vector[variable] ?? Math.round(x[variable]);
    return { variable, below: Math.floor(x[variable]), isUpFirst: guide > x[variable] };
  }

  #costOf(variable: number, side: number): number {
    const k = 2 * (this.#counts[2 * variable + side] ? variable : this.#all) + side;
    return this.#sums[k] / this.#counts[k] || 0;
  }
}
