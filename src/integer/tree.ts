/**
 * A tree of branch and bound (Dakin, 1965). Each node is the problem within narrower bounds, solved
 * without its whole numbers. The search plunges from a node to a child, and when that ends it goes on
 * from the open node with the least bound.
 */
import { clamped, type Limits } from "../model/ranges.ts";
import { sameItems } from "../tape/layout.ts";
import { NEARLY_WHOLE, type PseudoCosts, type Rule, splitOf } from "./branching.ts";
import { type Branch, OpenNodes, type TreeNode } from "./open_nodes.ts";
import type { Propagation } from "./propagation.ts";
import type { Search, Solution, Start, Steps } from "./search.ts";

/** What the trees of one search share. */
export interface Forest {
  readonly search: Search;
  /** The solution without whole numbers. */
  readonly root: Solution;
  readonly propagation: Propagation;
  readonly costs: PseudoCosts;
  /** The least value that a whole point can have, if f is at least `value`. */
  roundUp(value: number): number;
}

export class Tree {
  /** The solution of the last node that was split. */
  latest: Solution | undefined;
  /** Whether its bound is to be a proof. */
  isProving = false;
  /** Whether a node has been dropped because no point near its solution is feasible. */
  hasLocalClaims = false;
  /** Whether f falls without limit in some node. */
  hasRay = false;
  /** The least bound of the nodes that could be neither solved nor split. */
  #unsolved = Infinity;
  /** The least bound of the nodes that were dropped for it. */
  #closed = Infinity;
  readonly #open = new OpenNodes();
  /** The nodes of the plunge, of which the last is next. */
  #path: TreeNode[];

  /** `domain` has been tightened. With a `diving` rule, the search is depth first throughout. */
  constructor(
    private readonly forest: Forest,
    private readonly domain: Limits,
    start: Start,
    private readonly diving?: Rule,
  ) {
    this.#path = [{ branch: undefined, bound: -Infinity, start, value: NaN }];
  }

  /** What f cannot go below at a whole point of the tree, if each solve has found its least value. */
  get bound(): number {
    const best = this.forest.search.incumbent?.value ?? Infinity;
    return Math.min(best, this.#closed, this.lost, this.#leastOpen);
  }

  /** The least bound of the nodes that were dropped without a reason. */
  get lost(): number {
    return Math.min(this.#unsolved, this.#open.forgotten);
  }

  get isFinished(): boolean {
    return this.#leastOpen >= this.forest.search.cutoff;
  }

  get #leastOpen(): number {
    return this.#path.reduce((least, { bound }) => Math.min(least, bound), this.#open.leastBound);
  }

  /** Searches until it is finished, or has made `count` more solves. */
  *grow(count: number): Steps {
    const { search } = this.forest;
    const end = search.nodes + count;
    while (!this.isFinished && search.nodes < end) {
      if (this.#path.length === 0) this.#path.push(this.#open.takeBest());
      // A node counts as open until its children are there, since a limit may end the search in it.
      const children = yield* this.#childrenOf(this.#path.at(-1)!);
      this.#path.splice(-1, 1, ...children);
      const isSearching = this.diving || !search.incumbent;
      if (isSearching && this.#path.length <= 2 * search.whole.length) continue;
      // The plunge keeps one sibling, for when its next node turns out to be a dead end.
      for (const node of this.#path.splice(0, this.#path.length - children.length)) {
        this.#open.add(node);
      }
    }
  }

  /** Solves a node, and splits it unless it can be dropped. The child to try first is last. */
  *#childrenOf(node: TreeNode): Steps<TreeNode[]> {
    const { search } = this.forest;
    if (this.#closes(node.bound)) return [];
    const bounds = this.#boundsOf(node.branch);
    if (!bounds) return [];
    const { root } = this.forest;
    const isKnown = !node.branch && node.start === root &&
      sameItems(clamped(bounds, root.vector), root.vector);
    let solution = isKnown ? root : yield* search.solve(bounds, node.start);
    const isHeld = search.isHeld(bounds);
    // A leaf cannot be split, and a proof needs every one.
    if (solution.status === "stalled" && isHeld && this.isProving) {
      solution = yield* search.solve(bounds, { vector: root.vector }, { isThorough: true });
    }
    this.#learn(node, solution);
    if (solution.status === "infeasible") {
      this.hasLocalClaims ||= !solution.conflict?.isProof;
      return [];
    }

    // A node whose solve has failed keeps its parent's bound. Its children may be easier.
    const isSolved = solution.status === "converged";
    const bound = isSolved ? this.forest.roundUp(solution.value) : node.bound;
    this.hasRay ||= solution.status === "unbounded";
    const fraction = search.fractionOf(solution.vector);
    if (isSolved && bound < search.cutoff && fraction > 0 && fraction <= NEARLY_WHOLE) {
      yield* search.solve(search.heldAt(solution.vector), solution);
    }
    if (this.#closes(bound)) return [];
    if (isHeld) {
      if (isSolved) this.#closed = Math.min(this.#closed, bound);
      else this.#unsolved = Math.min(this.#unsolved, bound);
      return [];
    }
    const isUsable = isSolved || solution.status === "stalled" && Number.isFinite(solution.value);
    if (isSolved) this.latest = solution;
    const { vector, multipliers, penalty } = isUsable ? solution : node.start;
    const start = { vector, multipliers, penalty };
    return this.#split(bounds, { ...node, bound, start, value: isSolved ? solution.value : NaN });
  }

  #closes(bound: number): boolean {
    if (bound < this.forest.search.cutoff) return false;
    this.#closed = Math.min(this.#closed, bound);
    return true;
  }

  /** Undefined is a proof that the linear rows leave no point. */
  #boundsOf(last: Branch | undefined): Limits | undefined {
    const { propagation, search } = this.forest;
    const domain = propagation.domainOf(this.domain);
    for (let branch = last; branch; branch = branch.before) {
      const { variable, side, limit } = branch;
      domain[side][variable] = Math[side === "lower" ? "max" : "min"](
        domain[side][variable],
        limit,
      );
    }
    return propagation.tighten(domain) ? propagation.boundsFor(domain, search.bounds) : undefined;
  }

  /** A child with no feasible point counts as one that has risen to the incumbent. */
  #learn({ branch, start, value }: TreeNode, solution: Solution): void {
    const { search, costs } = this.forest;
    if (!branch || solution.status !== "converged" && solution.status !== "infeasible") return;
    const reached = solution.status === "converged" ? solution.value : search.cutoff;
    costs.learn(branch.variable, branch.limit - start.vector[branch.variable], reached - value);
  }

  #split(bounds: Limits, parent: TreeNode): TreeNode[] {
    const { search, costs } = this.forest;
    const rule = this.diving ?? costs.choose.bind(costs);
    const x = clamped(bounds, parent.start.vector);
    const { variable, below, isUpFirst } = splitOf(search, bounds, x, rule);
    const child = (side: Branch["side"], limit: number) => ({
      ...parent,
      branch: { variable, side, limit, before: parent.branch },
    });
    const [down, up] = [child("upper", below), child("lower", below + 1)];
    return isUpFirst ? [down, up] : [up, down];
  }
}
