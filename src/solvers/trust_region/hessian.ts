/** The Hessian at a point: factorised while that is cheap, and matrix-free beyond. */
import type { Vector } from "../../linalg/heap.ts";
import type { Point } from "../../model/point.ts";
import { isRestDue, type Pausing, withoutPausing } from "../../pausing.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import { ConjugateGradients } from "./conjugate_gradients.ts";
import { HessianMatrix } from "../../model/hessian_matrix.ts";
import { MoreSorensen } from "./more_sorensen.ts";

import { denseStructure, sparseStructure, type Structure } from "../../model/hessian_structure.ts";
import type { StepKind, Subproblem, SubproblemSolver, Threshold } from "./subproblem.ts";

/** Up to this many variables, the matrix is stored from the start. */
const TINY = 30;
/** So it is up to this many, if filling it takes little work. */
const SMALL = 200;
/** That work, in multiplications. */
const LITTLE_WORK = 1e7;
/** The most entries of a stored matrix: 2000 variables if dense. Three copies are kept. */
const MAX_ENTRIES = 2e6;
/** A larger problem may have this many for each variable. */
const MAX_ENTRIES_PER_VARIABLE = 50;
/** Finding the sparsity costs about this many products, so conjugate gradients get as many first. */
const ANALYSIS = 200;
/** A factorisation that costs up to this many products is worth it for its exact steps. */
const CHEAP = 50;
/** The factorisations of a typical subproblem. */
const FACTORISATIONS = 4;

/**
 * Conjugate gradients get as many products for one solve as a factorisation would cost. Once that
 * is not enough, the matrix is stored for the rest of the solve.
 */
export class Hessian {
  #iterative: ConjugateGradients | undefined;
  #direct: MoreSorensen | undefined;
  /** The evaluation of the point of the last search for a flat direction by products. */
  #searchedAt = -1;
  /** What a subproblem would cost with the matrix stored, in products. */
  #cost = Infinity;
  /** How the matrix would be stored: undefined until that has been looked into, null if it cannot be. */
  #structure: Structure | null | undefined;

  constructor(private readonly model: SmoothModel) {
    const { n } = model;

    if (n <= TINY || n <= SMALL && n * model.productWork <= LITTLE_WORK) {
      this.#store(denseStructure(n));
    } else this.#iterative = new ConjugateGradients(model, model.hessian, Math.min(n, ANALYSIS));
  }

  get isFactorised(): boolean {
    return this.#direct !== undefined;
  }

  at(point: Point): void {
    this.model.hessian.at(point);
  }

  times(v: Vector, out: Vector): void {
    if (this.#isStale) withoutPausing(this.#assemble());
    this.#solver.times(v, out);
  }

  solve(problem: Subproblem, out: Vector): Pausing<StepKind> {
    return this.#direct ? this.#direct.solve(problem, out) : this.#solveOrStore(problem, out);
  }

  /** Tries conjugate gradients, and stores the matrix if they take too long. */
  *#solveOrStore(problem: Subproblem, out: Vector): Pausing<StepKind> {
    if (this.#structure === undefined && this.#iterative!.products >= ANALYSIS) {
      yield* this.#analyse();
    }
    for (;;) {
      if (isRestDue()) yield;
      const kind = yield* this.#solver.solve(problem, out);
      if (kind !== "unfinished" || this.#direct || this.#structure === null) return kind;
      if (this.#structure) this.#store(this.#structure);
      else yield* this.#analyse();
    }
  }

  *flatDirection(threshold: Threshold, out: Vector): Pausing<boolean> {
    if (!this.#direct) {
      const isFlat = yield* this.#searchByProducts(threshold, out);
      if (!this.#direct) return isFlat;
    }
    if (this.#isStale) yield* this.#assemble();
    return yield* this.#direct.flatDirection(threshold, out);
  }

  *#searchByProducts(threshold: Threshold, out: Vector): Pausing<boolean> {
    const isFlat = yield* this.#iterative!.flatDirection(threshold, out);
    this.#searchedAt = this.model.hessian.evaluation;
    yield* this.#storeIfInDoubt();
    return isFlat;
  }

  /** A search that settles nothing is worth a factorisation that costs no more than the solve has. */
  *#storeIfInDoubt(): Pausing {
    const { condition, products } = this.#iterative!;
    if (condition === "good") return;
    if (this.#structure === undefined) yield* this.#analyse();
    if (this.#direct || !this.#structure) return;
    if (condition === "bad" || this.#cost <= products) this.#store(this.#structure);
  }

  /**
   * Whether some direction has no curvature, and each variable's part in it. Products alone show
   * only the variables that have none by themselves, from the model's latest sensitivities.
   */
  nullDirection(threshold: Threshold, parts: Vector): boolean {
    const { model } = this;
    if (!this.#direct && this.#searchedAt !== model.hessian.evaluation) {
      withoutPausing(this.#searchByProducts(threshold, parts));
    }
    if (this.#direct) {
      if (this.#isStale) withoutPausing(this.#assemble());
      return withoutPausing(this.#direct.flatDirection(threshold, model.vector(), parts));
    }
    const { bends } = model.sensitivities;
    const { scales, floors } = threshold;
    for (let i = 0; i < model.n; i++) {
      const size = scales.data[i];
      parts.data[i] = Number(model.m === 0 && size > 0 && bends.data[i] * size <= floors.data[i]);
    }
    return parts.data.includes(1);
  }

  *#analyse(): Pausing {
    const { model } = this;
    const { n } = model;
    const iterative = this.#iterative!;
    const most = Math.max(MAX_ENTRIES, MAX_ENTRIES_PER_VARIABLE * n);
    const pattern = model.hessianSparsity(most);
    if (isRestDue()) yield;
    const structure = pattern
      ? yield* sparseStructure(pattern)
      : n * n / 2 <= most && denseStructure(n);
    this.#structure = structure && structure.entries <= 1.01 * most ? structure : null;
    const cost = this.#structure &&
      this.#structure.groups.length + FACTORISATIONS * this.#structure.work / model.productWork;
    this.#cost = cost ?? Infinity;
    if (this.#cost <= CHEAP) this.#store(this.#structure!);
    else iterative.limit = Math.min(this.#cost, 2 * n);
  }

  #store(structure: Structure): void {
    this.#structure = structure;
    this.#direct = new MoreSorensen(this.model, new HessianMatrix(this.model, structure));
  }

  get #solver(): SubproblemSolver {
    return this.#direct ?? this.#iterative!;
  }

  /** Whether there is a stored matrix that is not yet that of the current point. */
  get #isStale(): boolean {
    return this.#direct?.matrix.isStale ?? false;
  }

  #assemble(): Pausing {
    return this.#direct!.matrix.assemble();
  }
}
