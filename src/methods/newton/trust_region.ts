/** Newton steps within a face of the box, held by a trust region. */
import type { Vector } from "../../linalg/heap.ts";
import { multiply, norm } from "../../linalg/vectors.ts";
import type { Point } from "../../model/point.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import { NEGLIGIBLE_STEP } from "../../ingredients/line_search.ts";
import { Move } from "../../ingredients/move.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";
import { BoxedStep } from "./boxed_step.ts";

/** A step is accepted if it gains this share of what the model predicts. */
const ACCEPT = 1e-4;
/** Below this share the radius shrinks. */
const POOR = 0.25;
/** Above this share the radius grows. */
const GOOD = 0.75;
/** A model that is right to within this share may be kept for the next step. */
const FAITHFUL = 0.5;
/** Beyond this many variables, the first radius grows with their number, and a factorisation is dear. */
const MANY = 200;
/** The face is left when its own gradient is below this share of the whole projected gradient. */
const LEAVE_FACE = 0.1;
/**
 * A solve that is still going after this many steps is taken to follow a curved valley. Before
 * that, correctors would only carry it further from the basin in which it started.
 */
const LONG_SOLVE = 30;
/** The most correctors after one step. */
const CORRECTORS = 3;
/** The radius of a corrector, as a share of the step that it corrects. */
const CORRECTOR_RADIUS = 0.25;
/** A step shorter than this, relative to x, fails by rounding and not by curvature. */
const SHORTEST_CORRECTED = 1e-9;

/** Below this share of a Newton step, its direction is to blame. */
const SHORTEST_BACKTRACK = 1e-3;

export class TrustRegion {
  readonly move: Move;
  readonly #step: BoxedStep;
  /** The unit in which each variable's step is measured, or 0 for one that a bound holds. */
  readonly #scales: Vector;
  readonly #slopes: Vector;
  readonly #corrector: Move;
  #radius = 1;
  #taken = 0;
  #slope = 0;
  #firstSlope = 0;

  constructor(
    private readonly model: BoxModel,
    private readonly hessian: Hessian,
  ) {
    this.move = new Move(model);
    this.#corrector = new Move(model);
    this.#step = new BoxedStep(model, hessian);
    this.#scales = model.vector();
    this.#slopes = model.vector();
  }

  restart(radius: number): void {
    // In many variables, the same step for each is longer.
    this.#radius = radius * Math.sqrt(Math.max(1, this.model.n / MANY));
    this.#firstSlope = 0;
  }

  /** Chooses the variables that may move, and tells whether those inside the box have more to give. */
  chooseFace(point: Point): boolean {
    const { model } = this;
    const slopes = this.#slopes;
    model.sizesAt(this.#scales, point.x);
    model.region.dropBlocked(this.#scales, point, this.#scales);
    multiply(slopes, this.#scales, point.gradient);
    this.#slope = norm(slopes);
    this.#firstSlope ||= this.#slope;
    const inside = model.region.isOpen ? this.#slope : this.#slopeInside(point);
    return inside >= LEAVE_FACE * this.#slope;
  }

  /** The scaled slope of the variables that are not about to leave a bound. */
  #slopeInside({ x: { data: x } }: Point): number {
    const slopes = this.#slopes.data;
    const scales = this.#scales.data;
    let sum = 0;
    for (let i = 0; i < x.length; i++) {
      if (!this.model.region.blocks(i, x[i], slopes[i], scales[i])) sum += slopes[i] * slopes[i];
    }
    return Math.sqrt(sum);
  }

  /** One successful step, after as many refused ones as it takes. False means that none will do. */
  *take(point: Point): Waiting<boolean> {
    const { move, model } = this;
    const step = this.#step;
    // Inexact solves tighten as the gradient falls, which keeps the convergence superlinear.
    const accuracy = Math.max(1e-6, Math.min(0.1, Math.sqrt(this.#slope / this.#firstSlope)));
    if (this.hessian.isEstimatedAt(point) && (yield* this.#takeByEstimate(point))) return true;
    for (;;) {
      this.hessian.at(point);
      yield* step.compute(point, this.#scales, this.#radius, accuracy);
      const { predicted } = step;
      const length = this.#lengthOf(step.step);
      if (!(predicted < 0) || !(yield* move.try(point, 1, step.step))) return false;
      if (
        model.n > MANY && this.hessian.isFactorised && !step.isCut &&
        !(move.change <= POOR * predicted)
      ) {
        if (yield* this.#backtrack(point)) return true;
        if (!(yield* move.try(point, 1, step.step))) return false;
      }
      const share = model.sizes.relativeLength(step.step.data, point.x.data);
      const corrects = this.#taken >= LONG_SOLVE && share > SHORTEST_CORRECTED;
      const ratio = (corrects ? yield* this.#correct(predicted, length, accuracy) : move.change) /
        predicted;
      this.#resize(ratio, length);
      if (ratio >= ACCEPT) {
        this.#accept(point, corrects ? NaN : ratio);
        return true;
      }
      if (share <= NEGLIGIBLE_STEP) return false;
    }
  }

  /** An estimate of the Hessian gets one try. If that fails, the estimate is blamed and not the radius. */
  *#takeByEstimate(point: Point): Waiting<boolean> {
    const { move } = this;
    const step = this.#step;
    yield* step.compute(point, this.#scales, this.#radius, 0);
    if (!(step.predicted < 0) || !(yield* move.try(point, 1, step.step))) return false;
    const ratio = move.change / step.predicted;
    if (!(ratio >= ACCEPT)) return false;
    this.#resize(ratio, this.#lengthOf(step.step));
    this.#accept(point, ratio);
    return true;
  }

  #resize(ratio: number, length: number): void {
    if (!(ratio >= POOR)) this.#radius = Math.min(this.#radius, length) * (ratio > 0 ? 0.5 : 0.25);
    else if (ratio >= GOOD) this.#radius = Math.max(this.#radius, 2 * length);
  }

  /** `ratio` is the gain as a share of the prediction, or NaN if the move is not the model's own step. */
  #accept(point: Point, ratio: number): void {
    const { move } = this;
    this.#taken++;
    move.accept(point);
    if (Math.abs(ratio - 1) <= FAITHFUL) this.hessian.follow(move.step, move.difference, point);
  }

  /** A large factorisation costs far more than a few values, so a poor Newton step is first shortened. */
  *#backtrack(point: Point): Waiting<boolean> {
    const { move } = this;
    const { step, predicted } = this.#step;
    for (let t = 1; t >= SHORTEST_BACKTRACK; t /= 2) {
      if (t < 1 && !(yield* move.try(point, t, step))) break;
      if (!(move.change <= POOR * t * predicted)) continue;
      this.#accept(point, NaN);
      return true;
    }
    return false;
  }

  /**
   * A straight step leaves the floor of a curved valley. Short Newton steps from the trial bring it
   * back, so that the long step can stand. Returns the change over them all.
   */
  *#correct(predicted: number, length: number, accuracy: number): Waiting<number> {
    const { trial } = this.move;
    const corrector = this.#corrector;
    const step = this.#step;
    let { change } = this.move;
    for (let k = 0; k < CORRECTORS && change > GOOD * predicted; k++) {
      this.hessian.at(trial);
      yield* step.compute(trial, this.#scales, CORRECTOR_RADIUS * length, accuracy);
      if (!(change + step.predicted < 0) || !(yield* corrector.try(trial, 1, step.step))) break;
      if (!(corrector.change < 0)) break;
      change += corrector.change;
      corrector.accept(trial);
    }
    return change;
  }

  #lengthOf(step: Vector): number {
    const d = step.data;
    const scales = this.#scales.data;
    let sum = 0;
    for (let i = 0; i < d.length; i++) {
      if (scales[i] === 0) continue;
      const share = d[i] / scales[i];
      sum += share * share;
    }
    return Math.sqrt(sum);
  }
}
