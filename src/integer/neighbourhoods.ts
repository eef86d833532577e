/**
 * Large neighbourhood search. It holds most whole variables where the incumbent has them, and
 * searches a small tree for the rest. Which are held alternates between those on which a node's
 * solution agrees (Danna, Rothberg and Le Pape, 2005) and a random choice (Rothberg, 2007). How many
 * are held follows how the last trees ended (Hendel, 2022).
 */
import { randomNumbers } from "../linalg/random.ts";
import type { Limits } from "../model/ranges.ts";
import type { Solution, Start, Steps } from "./search.ts";
import { type Forest, Tree } from "./tree.ts";

/** The most `nodes` of one tree, the `first` share of the variables that are free, and its `growth`. */
const NEIGHBOURHOOD = { nodes: 50, first: 0.3, growth: 1.2 };

export class Neighbourhoods {
  /** How many in a row have held nothing better. */
  failures = 0;
  #share = NEIGHBOURHOOD.first;
  #count = 0;
  readonly #random: () => number;

  /** Where the problem may have other minima, the free variables start at random. */
  constructor(
    private readonly forest: Forest,
    private readonly domain: Limits,
    private readonly isConvex: boolean,
    seed: number,
  ) {
    this.#random = randomNumbers(seed);
  }

  /** Searches one. There must be an incumbent. */
  *search(relaxed: Solution | undefined): Steps {
    const { search } = this.forest;
    const { incumbent, cutoff } = search;
    const domain = this.#around(incumbent!.vector, this.#count++ % 2 ? undefined : relaxed?.vector);
    const tree = new Tree(this.forest, domain, this.#startIn(domain, incumbent!));
    yield* tree.grow(NEIGHBOURHOOD.nodes);
    const isBetter = search.incumbent!.value < cutoff;
    this.failures = isBetter ? 0 : this.failures + 1;
    if (isBetter) return;
    const growth = tree.isFinished ? NEIGHBOURHOOD.growth : 1 / NEIGHBOURHOOD.growth;
    // Once all has been searched, the neighbourhoods start small again.
    this.#share = this.#share < 1 ? this.#share * growth : NEIGHBOURHOOD.first ** 2;
  }

  /** Holds one variable after another at x, until few enough are free. */
  #around(x: Float64Array, relaxed: Float64Array | undefined): Limits {
    const { search: { whole }, propagation } = this.forest;
    const domain = propagation.domainOf(this.domain);
    const { lower, upper } = domain;
    const isFree = (i: number) => lower[i] < upper[i];
    const order = [...whole].filter(isFree)
      .map((i) => ({ i, key: this.#random() + (relaxed ? 10 * Math.abs(relaxed[i] - x[i]) : 0) }))
      .sort((a, b) => a.key - b.key).map(({ i }) => i);
    const most = this.#share * order.length;
    for (let free = order; free.length > most + 1; free = free.filter(isFree)) {
      // Holding one may hold others, so a long list is counted again after each tenth of the way.
      for (const i of free.slice(0, Math.ceil((free.length - most) / 10))) {
        lower[i] = upper[i] = x[i];
        propagation.tighten(domain, i);
      }
    }
    return domain;
  }

  #startIn({ lower, upper }: Limits, incumbent: Solution): Start {
    if (this.isConvex || this.failures === 0) return incumbent;
    const vector = incumbent.vector.map((x, i) => {
      const reach = 2 * (Math.abs(x) + 1);
      const [low, high] = [Math.max(lower[i], x - reach), Math.min(upper[i], x + reach)];
      return low + this.#random() * (high - low);
    });
    return { vector };
  }
}
