/** The Hessian at a point: factorised while that is cheap, and matrix-free beyond. */
import { LARGEST_DENSE } from "../../limits.ts";
import { SMALL } from "../../model/derivatives/dense_hessian.ts";
import type { Vector } from "../../linalg/heap.ts";
import { DenseHessian } from "../../model/derivatives/dense_hessian.ts";
import type { Point } from "../../model/point.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import type { Pausing } from "../../pausing.ts";
import { ConjugateGradients } from "./conjugate_gradients.ts";
import { FaceHessian } from "./face_hessian.ts";
import { HessianEntries } from "./hessian_entries.ts";
import { MoreSorensen } from "./more_sorensen.ts";
import type { StepKind, Subproblem, Threshold } from "./subproblem.ts";

/** Up to this many variables, the matrix is stored from the start. */
const TINY = 30;
/** So is a small one, if filling it takes at most this many multiplications. */
const LITTLE_WORK = 1e7;
/**
 * Conjugate gradients first get about as many products as finding and ordering the pattern costs, in
 * one solve or in all. In many variables the products run at full speed, so that is more of them.
 */
const PATIENCE = { small: { one: 200, all: 200 }, large: { one: 250, all: 3000 } };
/** Beyond this many variables, a search that settles nothing is worth the analysis only after this many products. */
const SEARCH = { variables: 500, products: 1000 };
/** No factorisation beats a solve of this many products. */
const EASY = 30;
/** A factorisation that costs up to this many products is worth it for its exact steps. */
const CHEAP = 100;

/** A constant matrix is filled once the solve has taken this share of the products that that takes. */
const WORTH_FILLING = 0.25;

/** A dense matrix that takes this many multiplications to fill is updated from step to step instead. */
const DEAR_TO_FILL = 2e6;

/** A way to store the matrix, and what a subproblem then costs, in products. */
interface Plan {
  readonly form: "dense" | "sparse" | "none";
  readonly cost: number;
}

/**
 * Conjugate gradients get as many products for one solve as a factorisation would cost. Once that
 * is not enough, the matrix is stored for the rest of the solve. A dense quadratic may store just
 * its free variables instead, for as long as they are few.
 */
export class Hessian {
  #solver: ConjugateGradients | MoreSorensen;
  /** The solver by products, until the whole matrix is stored. */
  #iterative: ConjugateGradients | undefined;
  /** The entries of a dense quadratic, once they have been looked for. */
  #entries: HessianEntries | false | undefined;
  #face: { matrix: FaceHessian; solver: MoreSorensen } | undefined;
  #plan: Plan | undefined;
  /** The evaluation of the point of the last search for a flat direction by products. */
  #searchedAt = -1;
  /** The matrix, while it is an estimate, and the evaluation of the point to which it was carried. */
  #estimate: { matrix: DenseHessian; evaluation: number } | undefined;

  constructor(private readonly model: SmoothModel) {
    const { n } = model;
    this.#solver = n <= TINY || n <= SMALL && n * model.productWork <= LITTLE_WORK
      ? new MoreSorensen(model, model.matrices.denseHessian())
      : this.#iterative = new ConjugateGradients(model, Math.min(n, this.#patience.one));
  }

  get isFactorised(): boolean {
    return this.#solver instanceof MoreSorensen;
  }

  at(point: Point): void {
    this.#estimate?.matrix.forget();
    this.#estimate = undefined;
    this.model.hessian.at(point);
  }

  /** Whether there is an estimate for a point. It serves in place of `at`, but only to choose a step. */
  isEstimatedAt(point: Point): boolean {
    return this.#estimate?.evaluation === point.evaluation;
  }

  /** Carries a matrix that is dear to fill along a step, to the point at its end. */
  follow(step: Vector, change: Vector, { evaluation }: Point): void {
    const { n, m, isTaped, productWork, matrices } = this.model;
    if (!isTaped || m > 0 || n * productWork < DEAR_TO_FILL || matrices.isConstant) return;
    const matrix = this.#solver instanceof MoreSorensen && this.#solver.matrix;
    if (matrix instanceof DenseHessian && matrix.learn(step, change)) {
      this.#estimate = { matrix, evaluation };
    }
  }

  /** out = Hv, at the point of the last `solve`. */
  times(v: Vector, out: Vector): void {
    this.#solver.times(v, out);
  }

  solve(problem: Subproblem, out: Vector): Pausing<StepKind> {
    return this.#iterative
      ? this.#solveOrStore(this.#iterative, problem, out)
      : this.#solver.solve(problem, out);
  }

  /** Looks for a direction whose curvature is below a threshold, and tells whether it found one. */
  *flatDirection(threshold: Threshold, out: Vector, parts?: Vector): Pausing<boolean> {
    const isFlat = yield* this.#searchByProducts(threshold, out);
    return this.#solver instanceof MoreSorensen
      ? yield* this.#solver.flatDirection(threshold, out, parts)
      : isFlat;
  }

  /** Whether some direction is flat. Undefined means that there is no factor to tell. */
  *hasFlatDirection(threshold: Threshold, scratch: Vector): Pausing<boolean | undefined> {
    if (this.#searchedAt !== this.model.hessian.evaluation) {
      yield* this.#searchByProducts(threshold, scratch);
    } else if (this.#face) {
      yield* this.#chooseSolver(threshold.scales);
    }
    const solver = this.#solver;
    return solver instanceof MoreSorensen ? yield* solver.hasFlatDirection(threshold) : undefined;
  }

  /** Factorises the matrix for the variables that have a scale. False means that it is not definite, or does not fit. */
  *factorise(scales: Vector): Pausing<boolean> {
    if (!(yield* this.#chooseSolver(scales))) yield* this.store();
    return this.#solver instanceof MoreSorensen && (yield* this.#solver.factoriseOn(scales));
  }

  /** b ← H⁻¹b, after `factorise` with the same scales. */
  applyInverse(scales: Vector, b: Vector): void {
    (this.#solver as MoreSorensen).applyInverse(scales, b);
  }

  /** Stores the matrix from now on, if it fits. */
  *store(): Pausing {
    if (!this.#iterative) return;
    const { matrices } = this.model;
    this.#plan ??= yield* this.#makePlan();
    if (this.#plan.form === "none") return;
    const kkt = this.#plan.form === "sparse" ? yield* matrices.kktMatrix() : undefined;
    this.#iterative = undefined;
    this.#solver = new MoreSorensen(
      this.model,
      kkt ? matrices.sparseHessian(kkt) : matrices.denseHessian(),
    );
  }

  *#solveOrStore(
    iterative: ConjugateGradients,
    problem: Subproblem,
    out: Vector,
  ): Pausing<StepKind> {
    if (yield* this.#chooseSolver(problem.scales)) return yield* this.#solver.solve(problem, out);
    const isDue = iterative.products >= this.#patience.all && iterative.lastProducts > EASY ||
      this.#isFilledOnce();
    if (this.#plan || !isDue) {
      const kind = yield* iterative.solve(problem, out);
      if (kind !== "unfinished" || this.#plan?.form === "none") return kind;
    }
    const hasHadItsShare = this.#plan !== undefined;
    this.#plan ??= yield* this.#makePlan();
    iterative.limit = Math.min(this.#plan.cost, 2 * this.model.n);
    if (hasHadItsShare || this.#plan.cost <= CHEAP) yield* this.store();
    return yield* this.solve(problem, out);
  }

  /** A search that settles nothing is worth a factorisation that costs no more than the solve has. */
  *#searchByProducts(threshold: Threshold, out: Vector): Pausing<boolean> {
    const iterative = this.#iterative;
    if (!iterative || this.#face && (yield* this.#chooseSolver(threshold.scales))) return false;
    const isFlat = yield* iterative.flatDirection(threshold, out);
    this.#searchedAt = this.model.hessian.evaluation;
    if (iterative.condition === "good" || (yield* this.#chooseSolver(threshold.scales))) {
      return isFlat;
    }
    if (
      iterative.condition === "unknown" && this.model.n > SEARCH.variables &&
      iterative.products < Math.max(SEARCH.products, this.#patience.all)
    ) return isFlat;
    this.#plan ??= yield* this.#makePlan();
    if (iterative.condition === "bad" || this.#plan.cost <= iterative.products) yield* this.store();
    return isFlat;
  }

  /**
   * Tells whether the variables that have a scale get a matrix of their own. Its factor must be
   * cheap, and conjugate gradients must have shown that it is worth filling.
   */
  *#chooseSolver(scales: Vector): Pausing<boolean> {
    if (!this.#iterative) return false;
    const { model, model: { n, productWork } } = this;
    this.#solver = this.#iterative;
    this.#entries ??= HessianEntries.of(model) ?? false;
    if (!this.#entries) return false;
    let order = 0;
    for (let i = 0; i < n; i++) if (scales.data[i] !== 0) order++;
    if (order > LARGEST_DENSE || order ** 3 / 3 > EASY * productWork) return false;
    if (!this.#face) {
      const filling = this.#entries.work * order * order / 2 / productWork;
      if (this.#iterative.products < WORTH_FILLING * filling) return false;
      const matrix = new FaceHessian(model, this.#entries, Math.min(n, LARGEST_DENSE));
      this.#face = { matrix, solver: new MoreSorensen(model, matrix) };
    }
    yield* this.#face.matrix.cover([...scales.data.keys()].filter((i) => scales.data[i] !== 0));
    this.#solver = this.#face.solver;
    return true;
  }

  get #patience(): { one: number; all: number } {
    return this.model.n > LARGEST_DENSE ? PATIENCE.large : PATIENCE.small;
  }

  /** Whether the matrix is dense and constant, and the solve has shown that it is worth filling. */
  #isFilledOnce(): boolean {
    const { n, budget, matrices } = this.model;
    return n <= LARGEST_DENSE && budget.evaluations.hessian >= WORTH_FILLING * n &&
      matrices.isConstant && matrices.isDense;
  }

  *#makePlan(): Pausing<Plan> {
    const { n, matrices, productWork } = this.model;
    const filling = this.#isFilledOnce() ? 0 : n;
    const dense = n <= LARGEST_DENSE ? filling + n ** 3 / 3 / productWork : Infinity;
    if (dense < Infinity && !matrices.kkt && matrices.isDense) {
      return { form: "dense", cost: dense };
    }
    const structure = matrices.hasTooManyEntries ? undefined : yield* matrices.structure();
    const isSparse = structure &&
      (structure.products < n / 2 || structure.isConstant || dense === Infinity || matrices.kkt);
    const analysis = isSparse ? yield* matrices.analysis() : undefined;
    const sparse = structure && analysis
      ? (structure.isConstant ? 0 : structure.products) + analysis.work / productWork
      : Infinity;
    const cost = Math.min(dense, sparse);
    return { form: cost === Infinity ? "none" : sparse < dense ? "sparse" : "dense", cost };
  }
}
