/** A trust-region step that stays in the box, by minor iterations on the quadratic model. */
import { ACCEPTABLE } from "../../ingredients/radius.ts";
import type { Vector } from "../../linalg/heap.ts";
import { combine, copy, dot } from "../../linalg/vectors.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import type { Point } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";

/** How many faces one step may cross. Each costs a solve. */
const ROUNDS = { factorised: 30, matrixFree: 3 };

/**
 * Solves on the face, follows the projected path while the model falls, fixes the variables that
 * met a bound, and solves again (Lin and Moré, 1999).
 */
export class BoxedStep {
  readonly step: Vector;
  /** The change that the model predicts. */
  predicted = 0;
  /** Whether the radius cut the step short. */
  isCut = false;
  readonly #problem: { gradient: Vector; scales: Vector; radius: number; accuracy: number };
  readonly #x: Vector;
  readonly #direction: Vector;
  readonly #next: Vector;
  readonly #piece: Vector;
  readonly #product: Vector;

  constructor(private model: BoxModel, private hessian: Hessian) {
    const vector = () => model.vector();
    this.#problem = { gradient: vector(), scales: vector(), radius: 1, accuracy: 1 };
    this.step = vector();
    this.#x = vector();
    this.#direction = vector();
    this.#next = vector();
    this.#piece = vector();
    this.#product = vector();
  }

  *compute(point: Point, scales: Vector, radius: number, accuracy: number): Pausing {
    const problem = this.#problem;
    const { hessian } = this;
    copy(problem.gradient, point.gradient);
    copy(problem.scales, scales);
    copy(this.#x, point.x);
    problem.radius = radius;
    problem.accuracy = accuracy;
    this.predicted = 0;
    this.isCut = false;
    for (
      let round = 0;
      round < ROUNDS[hessian.isFactorised ? "factorised" : "matrixFree"];
      round++
    ) {
      if (isRestDue()) yield;
      this.isCut = (yield* hessian.solve(problem, this.#direction)) === "boundary";
      if (isRestDue()) yield;
      const first = this.#firstBreakpoint();
      // Just past the breakpoint, so that rounding cannot leave its variable short of the bound.
      const least = Math.min(1, first * (1 + 1e-15));
      for (let t = 1; !this.#advance(t, least); t = t < 0.01 ? least : Math.max(least, t / 2)) {
        if (isRestDue()) yield;
      }
      if (first >= 1 || !this.#fixBlocked()) break;
    }
    combine(this.step, 1, this.#x, -1, point.x);
  }

  /** The longest step along the direction that meets no bound. */
  #firstBreakpoint(): number {
    if (this.model.region.isOpen) return Infinity;
    const x = this.#x.data;
    const d = this.#direction.data;
    const lower = this.model.region.lower.data;
    const upper = this.model.region.upper.data;
    let first = Infinity;
    for (let i = 0; i < x.length; i++) {
      const to = x[i] + d[i];
      if (to > upper[i]) first = Math.min(first, (upper[i] - x[i]) / d[i]);
      else if (to < lower[i]) first = Math.min(first, (lower[i] - x[i]) / d[i]);
    }
    return first;
  }

  /** Moves to t on the projected path, if the model falls enough there or t is the `least` allowed. */
  #advance(t: number, least: number): boolean {
    const { gradient } = this.#problem;
    const piece = this.#piece;
    const product = this.#product;
    this.model.region.step(this.#next, this.#x, t, this.#direction);
    combine(piece, 1, this.#next, -1, this.#x);
    this.hessian.times(piece, product);
    const slope = dot(gradient, piece);
    const change = slope + dot(piece, product) / 2;
    if (t > least && !(change < 0 && change <= ACCEPTABLE * slope)) return false;
    this.predicted += change;
    combine(gradient, 1, gradient, 1, product);
    copy(this.#x, this.#next);
    return true;
  }

  #fixBlocked(): boolean {
    const x = this.#x.data;
    const d = this.#direction.data;
    const scales = this.#problem.scales.data;
    let any = false;
    for (let i = 0; i < x.length; i++) {
      if (d[i] === 0 || !this.model.region.blocks(i, x[i], d[i])) {
        continue;
      }
      scales[i] = 0;
      any = true;
    }
    return any;
  }
}
