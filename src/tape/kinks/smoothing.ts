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
import {
  concatenated,
  counting,
  groupBy,
  Integers,
  lengthOfList,
  type Lists,
} from "../../linalg/lists.ts";
import { ancestors, type Node, type NodeOf } from "../node.ts";
import { STEPWISE } from "../operations.ts";
import { indicesOf } from "../reads.ts";
import {
  type Binding,
  bindingsOf,
  historyOf,
  loopAt,
  resultsOf,
  scan,
  stepInput,
} from "../routines/scan.ts";
import { differences, type Lookup } from "../tables.ts";
import type { Tape } from "../tape.ts";
import { isSwitch, type Kink, leakOf } from "./kinks.ts";
import type { Squares } from "./norms.ts";

/** Kinks of one kind that share a ρ. */
export interface Layer {
  /** The number of elements of u. */
  readonly size: number;
  /** For norms: the one to which each element of u belongs. Without it, each element is a pair. */
  readonly owners?: Int32Array;
  /** The number of kinks. */
  readonly count: number;
}

/** The vectors that a layer reads. `nudge` is added to its values, so that their weights can be found. */
export type Controls = (layer: Layer) => { lambda: Node; rho: Node; nudge?: Node };

/** Copies of the outputs with their kinks rounded off, and with some inputs replaced, and each layer's u. */
export function smoothed(
  t: Tape,
  outputs: readonly Node[],
  kinks: ReadonlyMap<Node, Kink>,
  controls: Controls,
  replacements: ReadonlyMap<Node, Node> = new Map(),
): { outputs: Node[]; u: Node[] } {
  const rounder = new Rounder(t, controls, new Map(replacements), new Map(replacements));
  return { outputs: rounder.copy(outputs, kinks), u: rounder.u };
}

class Rounder {
  readonly u: Node[] = [];

  /** Each node gets two copies, since conditions and indices go on reading the true values. */
  constructor(
    private readonly t: Tape,
    private readonly controls: Controls,
    private readonly exact: Map<Node, Node>,
    private readonly smooth: Map<Node, Node>,
  ) {}

  readonly #exactOf = (node: Node) => this.exact.get(node) ?? node;
  readonly #smoothOf = (node: Node) => this.smooth.get(node) ?? node;

  copy(outputs: readonly Node[], kinks: ReadonlyMap<Node, Kink>): Node[] {
    const rebuilt = (node: Node, args: Node[]) =>
      args.every((arg, k) => arg === node.args[k]) ? node : this.t.rebuild(node, args);
    for (const node of ancestors(outputs)) {
      if (node.args.length === 0) continue;
      this.exact.set(node, rebuilt(node, node.args.map(this.#exactOf)));
      const isStep = node.kind === "map" && STEPWISE.has(node.attr);
      const args = node.args.map((arg, k) =>
        isStep || isSwitch(node, k) ? this.#exactOf(arg) : this.#smoothOf(arg)
      );
      const kink = kinks.get(node);
      this.smooth.set(node, kink ? this.#round(node, kink) : rebuilt(node, args));
    }
    return outputs.map(this.#smoothOf);
  }

  #round(node: Node, kink: Kink): Node {
    const { t } = this;
    const smoothOf = this.#smoothOf;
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
        const slope = smoothOf(leakOf(node));
        return t.add(b, t.mul(t.sub(1, slope), this.#larger(c, t.fill(0, c.size))));
      }
      case "maximum":
        return this.#tournament(a, node as NodeOf<"maximum">);
      case "norm":
        return this.#norm(
          node.size,
          kink.squares.map((terms) => ({ ...terms, base: smoothOf(terms.base) })),
        );
      case "table":
        return t.add(t.mul(a, b), this.#corners(kink.lookup));
      case "scan":
        return this.#scan(node, kink.kinks);
    }
  }

  #controlsOf(u: Node, count: number, owners?: Int32Array): ReturnType<Controls> {
    this.u.push(u);
    return this.controls({ size: u.size, owners, count });
  }

  /**
   * A table is a line plus Σ Δslope · max(x − knot, 0). The line of x's own piece already holds the
   * terms of the knots that x has passed, so for those this adds max(0, knot − x), and no digits cancel.
   */
  #corners({ x, knots, slopes, piece }: Lookup): Node {
    const { t } = this;
    const dims = [x.size, knots.size - 2];
    const ofPoints = { dims, strides: [1, 0], offset: 0 };
    const ofCorners = (values: Node, offset: number) =>
      t.view(values, { dims, strides: [0, 1], offset });
    const u = t.sub(t.view(this.#smoothOf(x), ofPoints), ofCorners(knots, 1));
    const places = ofCorners(t.data(counting(knots.size)), 1);
    const isPassed = t.map("lessEqual", places, t.view(this.#exactOf(piece), ofPoints));
    const rest = this.#larger(t.select(isPassed, 0, u), t.select(isPassed, t.map("neg", u), 0));
    const turns = ofCorners(differences(t, this.#smoothOf(slopes)), 0);
    return t.assemble(x.size, [[t.mul(turns, rest), ofPoints]]);
  }

  /** A scan of the rounded step. A kink of the step is one layer, whose controls are read step by step. */
  #scan(node: Node, kinks: ReadonlyMap<Node, Kink>): Node {
    const { t } = this;
    const loop = loopAt(node)!;
    const { length } = loop;
    const controlInputs: Binding[] = [];
    function perStep(outer: Node): Node {
      const inner = stepInput(t, outer.size / length);
      controlInputs.push({ inner, outer });
      return inner;
    }
    const controls: Controls = ({ size, owners, count }) => {
      const { lambda, rho, nudge } = this.controls({
        size: length * size,
        owners: owners &&
          counting(length * size).map((i) => Math.floor(i / size) * count + owners[i % size]),
        count: length * count,
      });
      return { lambda: perStep(lambda), rho: perStep(rho), nudge: nudge && perStep(nudge) };
    };
    const twins = new Map(
      bindingsOf(loop).map(({ inner }) => [inner, t.input(inner.size, inner.stage)]),
    );
    const step = new Rounder(t, controls, new Map(), twins);
    const results = step.copy(resultsOf(loop), kinks);
    const rounded = ({ inner, outer }: Binding) => ({
      inner: step.#smoothOf(inner),
      outer: this.#smoothOf(outer),
    });

    // The conditions in the step read the states of the true scan.
    const read = new Set(ancestors([...results, ...step.u]));
    const ifRead = (bindings: readonly Binding[]) =>
      bindings.filter(({ inner }) => read.has(inner))
        .map(({ inner, outer }) => ({ inner, outer: t.map("detach", outer) }));
    const exact = loopAt(this.#exactOf(node))!;
    const states = historyOf(t, exact, this.#exactOf(node))
      .map((outer, k) => ({ inner: exact.carries[k].inner, outer }));
    const { stacks, finals } = scan(t, {
      ...loop,
      carries: loop.carries.map((carry, k) => ({ ...rounded(carry), next: results[k] })),
      inputs: [
        ...loop.inputs.map(rounded),
        ...controlInputs,
        ...ifRead([...states, ...exact.inputs]),
      ],
      shared: [...loop.shared.map(rounded), ...ifRead(exact.shared)],
      outputs: [...results.slice(loop.carries.length), ...step.u],
    });
    this.u.push(...stacks.slice(loop.outputs.length));
    return t.concatenate([...stacks.slice(0, loop.outputs.length), ...finals]);
  }

  /** max(a, b) = b + max yu, with u = a − b and y in [0, 1]. */
  #larger(a: Node, b: Node): Node {
    const { t } = this;
    const u = t.sub(a, b);
    const { lambda, rho, nudge } = this.#controlsOf(u, u.size);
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
    const { lambda, rho, nudge } = this.#controlsOf(u, count, owners);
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
