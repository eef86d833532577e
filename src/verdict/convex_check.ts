/**
 * A final check that needs no second derivatives. If f − μ‖x‖²/2 is convex, and r is the part of
 * the gradient that the bounds do not resist, then x is within ‖r‖/μ of the one minimum, and f is
 * within ‖r‖²/2μ of its least value.
 */
import type { Vector } from "../linalg/heap.ts";
import { norm } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import { kinksIn } from "../model/smoothed_functions.ts";
import { strongConvexityOf } from "../tape/convexity.ts";

export class ConvexCheck {
  readonly #residual: Vector;

  /** Undefined means that the tape shows no such μ. The model must have no rows. */
  static of(model: BoxModel, tolerance: number): ConvexCheck | undefined {
    const { functions } = model.evaluator;
    if (kinksIn(functions).size > 0) return undefined;
    const mu = strongConvexityOf(functions.objective, functions.x);
    return mu > 0 ? new ConvexCheck(model, mu, tolerance) : undefined;
  }

  private constructor(private model: BoxModel, private mu: number, private tolerance: number) {
    this.#residual = model.vector();
  }

  /** It asks of those two bounds what the final check asks of its estimates. */
  holds(point: Point): boolean {
    const { model, mu, tolerance } = this;
    model.region.residual(this.#residual, point);
    const distance = norm(this.#residual) / mu;
    const length = norm(point.x);
    const least = point.x.data.reduce((a, x, i) => Math.min(a, model.magnitudes.of(i, x)), length);
    const isLow = mu * distance ** 2 / 2 <= tolerance ** 1.5 * Math.abs(point.objective) ||
      distance <= tolerance ** 1.5 * length;
    return distance <= tolerance * least && isLow;
  }
}
