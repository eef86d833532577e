/** Backtracking with safeguarded interpolation, monotone or not. */
import type { Vector } from "../linalg/heap.ts";
import type { Point } from "../model/point.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import { Move } from "./move.ts";

/** The constants of the line search. */
export interface LineSearchSettings {
  /** η: the share of the slope's promise that a step must deliver. The default is 1e-4. */
  sufficientDecrease: number;
  /** σ₁: an interpolated step below this share of the last is refused. The default is 0.1. */
  minShrink: number;
  /** σ₂: so is one above this share. The default is 0.9. */
  maxShrink: number;
}

/**
 * The search of Grippo, Lampariello and Lucidi (1986): f(x + αd) ≤ f_max + η α gᵀd, where f_max is
 * the largest of the last `memory` values. With a memory of 1 it is Armijo's.
 */
export class LineSearch {
  readonly move: Move;
  /** How far each recent value lies above the current one. Differences keep their digits. */
  readonly #heights: Vector;
  #count = 0;

  constructor(model: SmoothModel, private settings: LineSearchSettings, memory = 1) {
    this.move = new Move(model);
    this.#heights = model.vector(memory);
  }

  forget(): void {
    this.#heights.data.fill(0);
  }

  /** Moves the point along a descent direction, from step α down. False means no step would do. */
  *along(point: Point, direction: Vector, alpha = 1, steepness = Infinity): Waiting<boolean> {
    const { move, settings } = this;
    let slack = 0;
    for (let k = 0; k < this.#heights.length; k++) slack = Math.max(slack, this.#heights.data[k]);
    while (yield* move.try(point, alpha, direction, steepness)) {
      if (move.slope < 0 && move.change <= slack + settings.sufficientDecrease * move.slope) {
        const heights = this.#heights.data;
        for (let k = 0; k < heights.length; k++) heights[k] -= move.change;
        heights[this.#count++ % heights.length] = 0;
        move.accept(point);
        return true;
      }
      if (move.isNegligible(point)) break;
      // The minimiser of the parabola through f(0), f′(0) and f(α), as a share of α.
      const share = -move.slope / (2 * (move.change - move.slope));
      if (share >= settings.minShrink && share <= settings.maxShrink) alpha *= share;
      else alpha /= 2;
    }
    return false;
  }
}
