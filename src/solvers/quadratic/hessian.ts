/** The Hessian at a point: factorised while that is cheap, and matrix-free beyond. */
import type { Vector } from "../../linalg/heap.ts";
import type { Point } from "../../model/point.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import { ConjugateGradients } from "./conjugate_gradients.ts";
import { denseStructure, HessianMatrix } from "./matrix.ts";
import { MoreSorensen } from "./more_sorensen.ts";
import { HessianOperator } from "./operator.ts";
import type { StepKind, Subproblem, SubproblemSolver } from "./subproblem.ts";

/** Up to this many variables, the matrix is always stored. */
const SMALL = 200;
/** Up to this many, it is stored once conjugate gradients have proved to cost more. */
const STORABLE = 2000;

export class Hessian implements SubproblemSolver {
  readonly operator: HessianOperator;
  #iterative: ConjugateGradients | undefined;
  #direct: MoreSorensen | undefined;
  #isAssembled = false;

  constructor(private readonly model: SmoothModel) {
    this.operator = new HessianOperator(model);
    if (model.n <= SMALL) this.#store();
    else this.#iterative = new ConjugateGradients(model, this.operator);
    if (this.#iterative && model.n <= STORABLE) this.#iterative.limit = model.n;
  }

  get isFactorised(): boolean {
    return this.#direct !== undefined;
  }

  at(point: Point): void {
    if (this.operator.at(point)) this.#isAssembled = false;
  }

  times(v: Vector, out: Vector): void {
    this.#solver().times(v, out);
  }

  solve(problem: Subproblem, out: Vector): StepKind {
    const kind = this.#solver().solve(problem, out);
    if (kind !== "unfinished" || this.#direct || this.model.n > STORABLE) return kind;
    this.#store();
    return this.#solver().solve(problem, out);
  }

  flatDirection(scales: Vector, flat: number, out: Vector): boolean {
    return this.#solver().flatDirection(scales, flat, out);
  }

  #store(): void {
    const { model } = this;
    this.#direct = new MoreSorensen(model, new HessianMatrix(model, denseStructure(model.n)));
    this.#isAssembled = false;
  }

  #solver(): SubproblemSolver {
    if (!this.#direct) return this.#iterative!;
    this.model.budget.check();
    if (!this.#isAssembled) this.#direct.matrix.assemble(this.operator);
    this.#isAssembled = true;
    return this.#direct;
  }
}
