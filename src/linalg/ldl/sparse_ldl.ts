/** A sparse symmetric system: analysed once, and then factorised and solved for many values. */
import { isRestDue, type Pausing } from "../../pausing.ts";
import { gather, scatter } from "../loops.ts";
import type { Lists } from "../lists.ts";
import type { Vector } from "../heap.ts";
import { Refinement } from "../refinement.ts";
import type { Workspace } from "../workspace.ts";
import { costOf, type EliminationTree, eliminationTree } from "./elimination_tree.ts";
import { Factor } from "./factor.ts";
import { minimumDegree } from "./minimum_degree.ts";
import {
  neighboursOf,
  type SymmetricPattern,
  symmetricProduct,
  type SymmetricValues,
} from "./pattern.ts";
import { entryPlaces, type Supernodes, supernodesOf } from "./supernodes.ts";

/** All that depends on a matrix's pattern alone. The cost is known before the factor is laid out. */
export class Analysis {
  /** The entries of the factor. */
  readonly entries: number;
  /** The multiplications and additions of one factorisation. */
  readonly work: number;
  #layout: { shape: Supernodes; places: Int32Array } | undefined;

  /** The rows in `first`, no two of them adjacent, are eliminated before their neighbours. */
  static *of(pattern: SymmetricPattern, first?: Iterable<number>): Pausing<Analysis> {
    const neighbours = neighboursOf(pattern);
    const order = yield* minimumDegree(neighbours, first);
    const tree = eliminationTree(neighbours, order);
    if (isRestDue()) yield;
    return new Analysis(pattern, neighbours, tree);
  }

  private constructor(
    readonly pattern: SymmetricPattern,
    private readonly neighbours: Lists,
    readonly tree: EliminationTree,
  ) {
    const { entries, work } = costOf(tree);
    this.entries = entries;
    this.work = work;
  }

  /** The panels, and the place in them of each entry of the pattern. */
  get layout(): { shape: Supernodes; places: Int32Array } {
    if (this.#layout) return this.#layout;
    const shape = supernodesOf(this.neighbours, this.tree);
    this.#layout = { shape, places: entryPlaces(this.pattern, this.tree, shape) };
    return this.#layout;
  }
}

export class SparseLdl {
  readonly #factor: Factor;
  readonly #permuted: Vector;
  readonly #refinement: Refinement;

  constructor(workspace: Workspace, readonly analysis: Analysis) {
    const { order } = analysis.pattern;
    this.#factor = new Factor(workspace, analysis.layout.shape);
    this.#permuted = workspace.vector(order);
    this.#refinement = new Refinement(workspace, order);
  }

  /**
   * Returns how many eigenvalues are negative. It gives up and returns NaN where the matrix is
   * singular to rounding, or once there are more than `mostNegatives`.
   */
  factorise({ diagonal, entries }: SymmetricValues, mostNegatives = Infinity): number {
    const { tree: { order }, layout: { shape, places } } = this.analysis;
    const factor = this.#factor;
    const values = factor.values.data;
    factor.clear();
    gather(this.#permuted.data, diagonal, order);
    scatter(values, this.#permuted.data, shape.diagonals);
    scatter(values, entries, places);
    return factor.factorise(mostNegatives) ? factor.negatives : NaN;
  }

  /** b ← A⁻¹b */
  solve(b: Vector): void {
    const { order } = this.analysis.tree;
    gather(this.#permuted.data, b.data, order);
    this.#factor.solve(this.#permuted);
    scatter(b.data, this.#permuted.data, order);
  }

  /**
   * Solves `matrix` x = b by iterative refinement, which recovers the digits that small pivots lose.
   * `matrix` may differ a little from the one that was factorised. It returns the largest residual,
   * as a share of the largest element of b.
   */
  solveRefined(matrix: SymmetricValues, b: Vector, x: Vector, accuracy: number): number {
    const { pattern } = this.analysis;
    const times = (v: Vector, out: Vector) => symmetricProduct(pattern, matrix, v.data, out.data);
    const solve = (v: Vector) => this.solve(v);
    return this.#refinement.solve({ times, solve }, b, x, accuracy);
  }
}
