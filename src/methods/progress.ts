/** Notices when a method has stopped getting anywhere. */
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { Move } from "../ingredients/move.ts";

/**
 * How much of the patience a fruitless step uses, by its length relative to x. A long one may be
 * gaining what f is too coarse to show. One that barely moves x is not.
 */
const impatience = (length: number) => length > 1e-8 ? 1 : length > 1e-13 ? 10 : 125;

export class Progress {
  #value = Infinity;
  #optimality = Infinity;
  #idle = 0;

  /** `patience` is how many long steps in a row may bring nothing. */
  constructor(private readonly model: SmoothModel, private readonly patience: number) {}

  /** Progress is a new low: of the value, beyond its rounding, or else of the gradient. */
  hasStalled(point: Point, { step }: Move): boolean {
    if (point.value + 1e-14 * Math.abs(point.value) < this.#value) {
      this.#value = point.value;
      this.#optimality = Infinity;
      this.#idle = 0;
      return false;
    }
    const optimality = this.model.region.optimality(point);
    if (optimality < 0.9 * this.#optimality) {
      this.#optimality = optimality;
      this.#idle = 0;
    } else this.#idle += impatience(this.model.sizes.relativeLength(step.data, point.x.data));
    return this.#idle >= this.patience;
  }
}
