/** Newton steps within a face of the box, held by a trust region. */
import { SMALL } from "../../model/derivatives/dense_hessian.ts";
import type { Vector } from "../../linalg/heap.ts";
import { multiply, norm } from "../../linalg/vectors.ts";
import type { Point } from "../../model/point.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import { ACCEPTABLE, GOOD, nextRadius } from "../../ingredients/radius.ts";
import type { Scaling } from "../../scaling/scaling.ts";
import type { Tools } from "../method.ts";
import { Move } from "../../ingredients/move.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";
import { BoxedStep } from "./boxed_step.ts";

/** A model that is right to within this share may be kept for the next step. */
const FAITHFUL = 0.5;
/**
 * A solve that is still going after this many steps is taken to follow a curved valley. Before
 * that, correctors would only carry it further from the basin in which it started.
 */
const LONG_SOLVE = 30;
/** The most correctors after one step. */
const CORRECTORS = 3;

export class TrustRegion {
  readonly move: Move;
  readonly #step: BoxedStep;
  /** The unit in which each variable's step is measured, or 0 for one that a bound holds. */
  readonly #scales: Vector;
  readonly #slopes: Vector;
  #corrector: Move | undefined;
  #radius = 1;
  #taken = 0;
  #slope = 0;
  #firstSlope = 0;

  private readonly model: BoxModel;
  private readonly hessian: Hessian;
  private readonly scaling: Scaling;

  constructor({ model, hessian, scaling }: Tools<BoxModel>) {
    this.model = model;
    this.hessian = hessian;
    this.scaling = scaling;
    this.move = new Move(model);
    this.#step = new BoxedStep(model, hessian);
    this.#scales = model.vector();
    this.#slopes = model.vector();
  }

  restart(radius: number): void {
    // In many variables, the same step for each is longer.
    this.#radius = radius * Math.sqrt(Math.max(1, this.model.n / SMALL));
    this.#firstSlope = 0;
    this.#taken = 0;
  }

  /** Chooses the variables that may move: those that no bound holds against their slope. */
  #chooseFace(point: Point): void {
    this.scaling.fill(this.#scales, point.x);
    this.model.region.dropBlocked(this.#scales, point);
    multiply(this.#slopes, this.#scales, point.gradient);
    this.#slope = norm(this.#slopes);
    this.#firstSlope ||= this.#slope;
  }

  /** One successful step, after as many refused ones as it takes. False means that none will do. */
  *take(point: Point): Waiting<boolean> {
    const { move } = this;
    const step = this.#step;
    this.#chooseFace(point);
    // Inexact solves tighten as the gradient falls, which keeps the convergence superlinear.
    const accuracy = Math.max(1e-6, Math.min(0.1, Math.sqrt(this.#slope / this.#firstSlope)));
    if (this.hessian.isEstimatedAt(point) && (yield* this.#takeByEstimate(point))) return true;
    for (;;) {
      this.hessian.at(point);
      yield* step.compute(point, this.#scales, this.#radius, accuracy);
      const { predicted } = step;
      const length = this.#lengthOf(step.step);
      if (!(predicted < 0) || !(yield* move.try(point, 1, step.step))) return false;
      const corrects = this.#taken >= LONG_SOLVE;
      const ratio = (corrects ? yield* this.#correct(predicted, length, accuracy) : move.change) /
        predicted;
      this.#radius = nextRadius(this.#radius, length, ratio);
      if (ratio >= ACCEPTABLE) {
        this.#accept(point, corrects ? NaN : ratio);
        return true;
      }
      if (move.isNegligible(point)) return false;
    }
  }

  /** An estimate of the Hessian gets one try. If that fails, the estimate is blamed and not the radius. */
  *#takeByEstimate(point: Point): Waiting<boolean> {
    const { move } = this;
    const step = this.#step;
    yield* step.compute(point, this.#scales, this.#radius, 0);
    if (!(step.predicted < 0) || !(yield* move.try(point, 1, step.step))) return false;
    const ratio = move.change / step.predicted;
    if (!(ratio >= ACCEPTABLE)) return false;
    this.#radius = nextRadius(this.#radius, this.#lengthOf(step.step), ratio);
    this.#accept(point, ratio);
    return true;
  }

  /** `ratio` is the gain as a share of the prediction, or NaN if the move is not the model's own step. */
  #accept(point: Point, ratio: number): void {
    const { move } = this;
    this.#taken++;
    move.accept(point);
    if (Math.abs(ratio - 1) <= FAITHFUL) this.hessian.follow(move.step, move.difference, point);
  }

  /**
   * A straight step leaves the floor of a curved valley. Short Newton steps from the trial bring it
   * back, so that the long step can stand. Returns the change over them all.
   */
  *#correct(predicted: number, length: number, accuracy: number): Waiting<number> {
    const { trial } = this.move;
    const corrector = this.#corrector ??= new Move(this.model);
    const step = this.#step;
    let { change } = this.move;
    for (let k = 0; k < CORRECTORS && change > GOOD * predicted; k++) {
      this.hessian.at(trial);
      yield* step.compute(trial, this.#scales, nextRadius(length, length, 0), accuracy);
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
