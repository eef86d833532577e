/** A sparse symmetric system: analysed once, and then factorised and solved for many values. */
import { isRestDue, type Pausing } from "../../pausing.ts";
import { gather, scatter } from "../loops.ts";
import type { Lists } from "../lists.ts";
import type { Vector } from "../heap.ts";
import { combine, copy, dot, maxAbs } from "../vectors.ts";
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

/** The most rounds of iterative refinement. */
const REFINEMENTS = 20;
/** Refinement stops when this many rounds in a row each leave more than this share of the residual. */
const SLOW = { rounds: 3, share: 0.5 };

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

/** A step of refinement, the matrix times that, and the square of that product's length. */
interface Correction {
  readonly step: Vector;
  readonly image: Vector;
  square: number;
}

export class SparseLdl {
  readonly #factor: Factor;
  readonly #permuted: Vector;
  readonly #residual: Vector;
  readonly #corrections: Correction[] = [];

  constructor(private readonly workspace: Workspace, readonly analysis: Analysis) {
    const { order } = analysis.pattern;
    this.#factor = new Factor(workspace, analysis.layout.shape);
    this.#permuted = workspace.vector(order);
    this.#residual = workspace.vector(order);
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
    const residual = this.#residual;
    const size = maxAbs(b);
    let error = 1;
    x.data.fill(0);
    if (size === 0) return 0;
    copy(residual, b);
    let slow = 0;
    for (let round = 0; round <= REFINEMENTS && error > accuracy && slow < SLOW.rounds; round++) {
      const { step, image, square } = this.#correction(matrix, round);
      const share = round === 0 ? 1 : dot(image, residual) / square;
      if (!Number.isFinite(share * square)) return round === 0 ? Infinity : error;
      combine(residual, 1, residual, -share, image);
      combine(x, 1, x, share, step);
      const before = error;
      error = maxAbs(residual) / size;
      slow = round > 0 && error > SLOW.share * before ? slow + 1 : 0;
    }
    return error;
  }

  /**
   * The factor's answer to the residual, less what the earlier rounds have dealt with. That makes
   * refinement a Krylov method (Eisenstat, Elman and Schultz, 1983), which also recovers the few
   * directions in which the factor has no digits at all. The first round is the plain solve.
   */
  #correction(matrix: SymmetricValues, round: number): Correction {
    const vector = () => this.workspace.vector(this.#residual.length);
    const correction = this.#corrections[round] ??= { step: vector(), image: vector(), square: 0 };
    const { step, image } = correction;
    copy(step, this.#residual);
    this.solve(step);
    symmetricProduct(this.analysis.pattern, matrix, step.data, image.data);
    for (const earlier of this.#corrections.slice(1, round)) {
      const overlap = dot(image, earlier.image) / earlier.square;
      combine(image, 1, image, -overlap, earlier.image);
      combine(step, 1, step, -overlap, earlier.step);
    }
    correction.square = dot(image, image);
    return correction;
  }
}
