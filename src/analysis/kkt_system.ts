/** Solves [H Jᵀ; J 0] (d, w) = (g, c) on the active set of a solution, for many right sides with one factor. */
import type { Vector } from "../linalg/heap.ts";
import { combine, multiply } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import type { Hessian } from "../ingredients/trust_region/hessian.ts";
import { activeSetAt } from "./active_set.ts";

/** The scaled penalties that stand in for the active rows, in the order in which they are tried. */
const STIFFNESSES = [1e7, 1e10, 1e4];
/** Multiplier iterations remove what the penalties leave, until they change d by under this share. */
const ACCURACY = 1e-10;
const PASSES = 50;

export class KktSystem {
  readonly #held: Point;
  readonly #scales: Vector;
  readonly #residual: Vector;
  readonly #w: Vector;
  readonly #pull: Vector;

  /** The model's sensitivities must have been measured at the point. */
  constructor(
    private readonly model: BoxModel,
    private readonly hessian: Hessian,
    private readonly point: Point,
  ) {
    this.#held = model.createPoint();
    this.#scales = model.vector();
    this.#residual = model.vector();
    this.#w = model.vector(model.m);
    this.#pull = model.vector(model.m);
  }

  /** False means that H is not positive definite on the active set, or is too large to factorise. */
  *factorise(): Pausing<boolean> {
    const { model, point, model: { sensitivities, sizes } } = this;
    const { free, rows } = activeSetAt(model, point);
    const held = this.#held;
    held.copyFrom(point);
    held.penalties.data.fill(0);
    for (const i of free) this.#scales.data[i] = sizes.of(i, point.x.data[i]);
    for (const stiffness of STIFFNESSES) {
      for (const j of rows) {
        held.penalties.data[j] = stiffness * (sensitivities.objectiveScale || 1) /
          (sensitivities.rows.data[j] || Infinity) ** 2;
      }
      model.markChanged(held);
      this.hessian.at(held);
      if (yield* this.hessian.factorise(this.#scales)) return true;
    }
    return false;
  }

  /** A missing c is zero. */
  *solve(d: Vector, g: Vector, c?: Vector): Pausing {
    const { model: { hessian: operator, sizes }, point } = this;
    const { penalties } = this.#held;
    const residual = this.#residual;
    const pull = this.#pull;
    const w = this.#w;
    d.data.fill(0);
    w.data.fill(0);
    pull.data.fill(0);
    if (c) multiply(pull, penalties, c);
    for (let pass = 0; pass < PASSES; pass++) {
      combine(w, 1, w, -1, pull);
      operator.times(d, residual, w);
      combine(residual, 1, g, -1, residual);
      this.hessian.applyInverse(this.#scales, residual);
      combine(d, 1, d, 1, residual);
      if (
        sizes.relativeLength(residual.data, point.x.data) <=
          ACCURACY * sizes.relativeLength(d.data, point.x.data)
      ) return;
      operator.times(d, residual);
      multiply(operator.rows, operator.rows, penalties);
      combine(w, 1, w, 1, operator.rows);
      if (isRestDue()) yield;
    }
  }
}
