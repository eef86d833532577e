/** The search for the best whole point of a problem that has derivatives. */
import type { Ending } from "../methods/method.ts";
import type { Limits } from "../model/ranges.ts";
import type { Pausing } from "../pausing.ts";
import type { WholeFindings } from "../verdict/outcome.ts";
import { NEARLY_WHOLE, PseudoCosts, rounding, roundingUp } from "./branching.ts";
import type { HighsSettings } from "./master.ts";
import { Neighbourhoods } from "./neighbourhoods.ts";
import { OuterApproximation } from "./outer_approximation.ts";
import type { LinearRow, Outline } from "./outline.ts";
import { Propagation } from "./propagation.ts";
import type { Search, Solution, Start, Steps } from "./search.ts";
import { type Forest, Tree } from "./tree.ts";

const EFFORT = {
  /** The tree grows by this many nodes in its turn, and by `more` for each neighbourhood in a row that has failed. */
  nodes: 20,
  more: 3,
  /** HiGHS has one turn in this many, and starts with so many `tangents` of each curve. */
  turns: 2,
  tangents: 10,
  /** A search that proves nothing ends when this many neighbourhoods in a row have failed, and two more for each whole variable. */
  patience: 30,
};

export interface TreeSettings extends HighsSettings {
  readonly feasibilityTolerance: number;
  readonly seed: number;
}

/** What is known of the problem without its whole numbers. */
export interface Survey {
  readonly outline: Outline | undefined;
  readonly isConvex: boolean;
}

export class BranchAndBound {
  /** The solution without whole numbers. */
  root: Solution | undefined;
  survey: Survey | undefined;
  /** Whether the rows have been shown to leave no whole point, before any branching. */
  #isEmpty = false;
  #forest: Forest | undefined;
  #tree: Tree | undefined;
  #outer: OuterApproximation | undefined;

  constructor(
    private readonly search: Search,
    private readonly settings: TreeSettings,
    private readonly surveyAt: (x: Float64Array) => Pausing<Survey>,
  ) {}

  /** What f cannot go below, unless there is a `doubt`. */
  get bound(): number {
    const { root, search } = this;
    const ofRoot = root?.status === "converged" ? root.value : -Infinity;
    const least = Math.max(ofRoot, this.#tree?.bound ?? -Infinity, this.#outer?.bound ?? -Infinity);
    return Math.min(least, search.incumbent?.value ?? Infinity);
  }

  get doubt(): WholeFindings["doubt"] {
    const { survey, search } = this;
    const tree = this.#tree;
    if (this.#isEmpty || search.isUnbounded) return undefined;
    if (!survey) return "unstarted";
    if (tree?.hasRay) return survey.outline?.curved.length === 0 ? undefined : "ray";
    // Rows alone can show that there is no point, whatever f is like.
    const isEmpty = this.bound === Infinity && !tree?.hasLocalClaims;
    if (!survey.isConvex && !isEmpty) return "not-convex";
    return tree && tree.lost < search.cutoff && !this.#isClosed ? "lost-nodes" : undefined;
  }

  get #isClosed(): boolean {
    return (this.#outer?.bound ?? -Infinity) >= this.search.cutoff;
  }

  get #isUnbounded(): boolean {
    return this.search.isUnbounded || !!this.#tree?.hasRay && !!this.search.incumbent;
  }

  /** Some bounds that hold the whole numbers, with each variable that the linear rows then pin to a bound. */
  pinned(held: Limits): Limits {
    const { propagation } = this.#forest!;
    const domain = propagation.domainOf(held);
    return propagation.tighten(domain) ? propagation.boundsFor(domain, this.search.bounds) : held;
  }

  *run(start: Start): Steps<Ending> {
    const { search, settings } = this;
    const root = this.root = yield* search.solve(search.bounds, start);
    this.#isEmpty = !!root.conflict?.isProof;
    if (this.#isEmpty) return "infeasible";
    if (root.status === "diverged") return "diverged";
    if (root.status === "converged" || root.status === "stalled") start = root;
    const { outline, isConvex } = this.survey = yield* this.surveyAt(start.vector);
    const forest = this.#forest = this.#forestFor(root, outline);
    const domain = forest.propagation.domainOf(search.bounds);
    this.#isEmpty = forest.propagation.hasIndivisibleRow() || !forest.propagation.tighten(domain);
    if (this.#isEmpty) return "infeasible";
    const tree = this.#tree = new Tree(forest, domain, start);
    tree.isProving = isConvex;
    const neighbourhoods = new Neighbourhoods(forest, domain, isConvex, settings.seed);
    if (isConvex && outline) this.#outer = OuterApproximation.of(search, outline, settings);

    yield* tree.grow(1);
    // The first whole point comes from HiGHS, or else from a dive.
    if (this.#outer && !tree.isFinished) yield* this.#outer.seed(domain, EFFORT.tangents);
    for (const rule of this.#outer ? [] : [roundingUp, rounding]) {
      if (tree.isFinished || search.incumbent && rule === rounding) break;
      yield* new Tree(forest, domain, start, rule).grow(search.whole.length);
    }
    for (let turn = 0; !tree.isFinished && !this.#isUnbounded; turn++) {
      // HiGHS goes on for as long as it finds better points.
      let before = turn % EFFORT.turns === 0 ? NaN : search.cutoff;
      while (this.#outer?.isGaining && !this.#isClosed && search.cutoff !== before) {
        before = search.cutoff;
        yield* this.#outer.step(EFFORT.nodes * (EFFORT.patience + search.nodes));
      }
      if (this.#isClosed) break;
      yield* tree.grow(EFFORT.nodes + EFFORT.more * neighbourhoods.failures);
      if (search.incumbent && !tree.isFinished) yield* neighbourhoods.search(tree.latest);
    }
    // Without convexity, the tree may have dropped the best point with a node's local minimum.
    const patience = isConvex ? 0 : EFFORT.patience + 2 * search.whole.length;
    neighbourhoods.failures = 0;
    while (search.incumbent && !this.#isUnbounded && neighbourhoods.failures < patience) {
      yield* neighbourhoods.search(undefined);
    }
    if (this.#isUnbounded) return "unbounded";
    return search.incumbent ? "converged" : this.bound === Infinity ? "infeasible" : "stalled";
  }

  #forestFor(root: Solution, outline: Outline | undefined): Forest {
    const { search, settings: { feasibilityTolerance } } = this;
    const bounds = outline?.bounds ?? search.bounds;
    return {
      search,
      root,
      propagation: new Propagation(outline?.rows ?? [], bounds, search.whole, feasibilityTolerance),
      costs: new PseudoCosts(search),
      roundUp: roundingFor(outline?.cost, search),
    };
  }
}

/** Where f is a sum of whole multiples of whole variables, it moves in whole steps. */
function roundingFor(cost: LinearRow | undefined, { whole }: Search): (value: number) => number {
  const isWhole = new Set(whole);
  if (!cost?.values.every((a, k) => Number.isInteger(a) && isWhole.has(cost.columns[k]))) {
    return (value) => value;
  }
  return (value) => {
    const sum = value - cost.offset;
    return Math.max(
      value,
      cost.offset + Math.ceil(sum - NEARLY_WHOLE * Math.max(1, Math.abs(sum))),
    );
  };
}
