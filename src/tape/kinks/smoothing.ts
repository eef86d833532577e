/**
 * Rounds off the kinks of a tape, as the augmented Lagrangian rounds off an inequality (Bertsekas,
 * 1977). Every kink is a maximum of yᵀu over a simple set C of slopes y. With a multiplier λ in C
 * and a penalty ρ, it becomes
 *
 *     yᵀu − ‖y − λ‖² / 2ρ,    y = P_C(λ + ρu),
 *
 * which is smooth, and is exact where y = λ. Two sets serve for all: [0, 1] for the larger of two
 * numbers, and the unit ball for a norm.
 */
import { concatenated, groupBy, Integers, lengthOfList, type Lists } from "../../linalg/lists.ts";
import { ancestors, type Node, type NodeOf } from "../node.ts";
import { STEPWISE } from "../operations.ts";
import { indicesOf } from "../reads.ts";
import type { Tape } from "../tape.ts";
import { isSwitch, type Kink } from "./kinks.ts";
import type { Squares } from "./norms.ts";

/** Kinks of one kind that share a ρ. */
export interface Layer {
  readonly u: Node;
  /** For norms: the one to which each element of u belongs. Without it, each element is a pair. */
  readonly owners?: Int32Array;
  /** The number of kinks. */
  readonly count: number;
}

/** The vectors that a layer reads. `nudge` is added to its values, so that their weights can be found. */
export type Controls = (layer: Layer) => { lambda: Node; rho: Node; nudge?: Node };

/** Copies of the outputs with their kinks rounded off, and with some inputs replaced. */
export function smoothed(
  t: Tape,
  outputs: readonly Node[],
  kinks: ReadonlyMap<Node, Kink>,
  controls: Controls,
  replacements: ReadonlyMap<Node, Node> = new Map(),
): Node[] {
  // Conditions and indices go on reading the true values.
  const exact = new Map(replacements);
  const smooth = new Map(replacements);
  const exactOf = (node: Node) => exact.get(node) ?? node;
  const smoothOf = (node: Node) => smooth.get(node) ?? node;
  const rounder = new Rounder(t, controls);
  const copy = (node: Node, args: Node[]) =>
    args.every((arg, k) => arg === node.args[k]) ? node : t.rebuild(node, args);
  for (const node of ancestors(outputs)) {
    if (node.args.length === 0) continue;
    exact.set(node, copy(node, node.args.map(exactOf)));
    const isStep = node.kind === "map" && STEPWISE.has(node.attr);
    const args = node.args.map((arg, k) =>
      isStep || isSwitch(node, k) ? exactOf(arg) : smoothOf(arg)
    );
    const kink = kinks.get(node);
    smooth.set(node, kink ? rounder.round(node, kink, smoothOf) : copy(node, args));
  }
  return outputs.map(smoothOf);
}

class Rounder {
  constructor(private readonly t: Tape, private readonly controls: Controls) {}

  round(node: Node, kink: Kink, smoothOf: (node: Node) => Node): Node {
    const { t } = this;
    const [a, b, c] = node.args.map(smoothOf);
    const negated = (of: Node) => t.map("neg", of);
    switch (kink.kind) {
      case "abs":
        return this.#larger(a, negated(a));
      case "max":
        return this.#larger(a, b);
      case "min":
        return negated(this.#larger(negated(a), negated(b)));
      case "leaky": {
        const [first, second] = node.args[1].args;
        const slope = smoothOf(first === node.args[2] ? second : first);
        return t.add(b, t.mul(t.sub(1, slope), this.#larger(c, t.fill(0, c.size))));
      }
      case "maximum":
        return this.#tournament(a, node as NodeOf<"maximum">);
      case "norm":
        return this.#norm(
          node.size,
          kink.squares.map((terms) => ({ ...terms, base: smoothOf(terms.base) })),
        );
    }
  }

  /** max(a, b) = b + max yu, with u = a − b and y in [0, 1]. */
  #larger(a: Node, b: Node): Node {
    const { t } = this;
    const u = t.sub(a, b);
    const { lambda, rho, nudge } = this.controls({ u, count: u.size });
    const y = t.add(lambda, t.mul(rho, u));
    const lessCost = (side: Node, gap: Node) => t.sub(side, t.div(t.mul(gap, gap), t.mul(2, rho)));
    const between = t.add(b, t.mul(u, t.mul(0.5, t.add(lambda, y))));
    const value = t.select(
      t.map("less", 1, y),
      lessCost(a, t.sub(1, lambda)),
      t.select(t.map("less", y, 0), lessCost(b, lambda), between),
    );
    return nudge ? t.add(value, nudge) : value;
  }

  /** The maximum of each group, by rounds of pairs. An odd one out goes on to the next round. */
  #tournament(values: Node, { size, attr }: NodeOf<"maximum">): Node {
    let groups = groupBy(size, indicesOf(attr));
    while (groups.items.length > size) {
      const { firsts, seconds, byes, next } = pairsOf(groups);
      const winners = this.#larger(this.#pick(values, firsts), this.#pick(values, seconds));
      values = this.t.concatenate([winners, this.#pick(values, byes)]);
      groups = next;
    }
    return this.#pick(values, groups.items);
  }

  /** ‖u‖ = max yᵀu, with y in the unit ball. */
  #norm(count: number, squares: readonly Squares[]): Node {
    const { t } = this;
    const u = t.concatenate(
      squares.map(({ base, from, weights }) =>
        t.mul(t.data(weights.map(Math.sqrt)), this.#pick(base, from))
      ),
    );
    const owners = concatenated(squares.map(({ to }) => to));
    const { lambda, rho, nudge } = this.controls({ u, owners, count });
    const indices = t.data(owners);
    const total = (terms: Node) => t.scatter(count, terms, indices);
    const y = t.add(lambda, t.mul(rho, u));
    const square = total(t.mul(y, y));
    const isOutside = t.map("less", 1, square);
    const length = t.map("sqrt", t.select(isOutside, square, 1));
    const cost = t.mul(0.5, t.add(1, total(t.mul(lambda, lambda))));
    const perRho = t.view(t.div(1, t.slice(rho, 0, 1)), { dims: [count], strides: [0], offset: 0 });
    const value = t.select(
      isOutside,
      t.mul(perRho, t.sub(length, cost)),
      total(t.mul(u, t.mul(0.5, t.add(lambda, y)))),
    );
    return nudge ? t.add(value, nudge) : value;
  }

  #pick(source: Node, indices: Int32Array): Node {
    const isAll = indices.length === source.size && indices.every((index, k) => index === k);
    return isAll ? source : this.t.gather(source, this.t.data(indices));
  }
}

/** One round of a tournament. `next` has the groups' places among the winners and then the byes. */
function pairsOf(groups: Lists) {
  const { starts, items } = groups;
  const count = starts.length - 1;
  const [firsts, seconds, byes, ofWinners, ofByes] = Array.from(
    { length: 5 },
    () => new Integers(),
  );
  for (let group = 0; group < count; group++) {
    for (let at = starts[group]; at + 1 < starts[group + 1]; at += 2) {
      firsts.push(items[at]);
      seconds.push(items[at + 1]);
      ofWinners.push(group);
    }
    if (lengthOfList(groups, group) % 2 === 0) continue;
    byes.push(items[starts[group + 1] - 1]);
    ofByes.push(group);
  }
  const next = groupBy(count, concatenated([ofWinners.toArray(), ofByes.toArray()]));
  return { firsts: firsts.toArray(), seconds: seconds.toArray(), byes: byes.toArray(), next };
}
