/**
 * A proof of convergence that needs no second derivatives. If f − μ‖x‖²/2 is convex, and r is the
 * part of the gradient that the bounds do not resist, then x is within ‖r‖/μ of the one minimum, and
 * f is within ‖r‖²/2μ of its least value.
 */
import { maxAbs, norm } from "../linalg/vectors.ts";
import type { Vector } from "../linalg/heap.ts";
import type { Point } from "../model/point.ts";
import type { BoxModel } from "../model/smooth_model.ts";
import { TRUSTED } from "../model/typical_sizes.ts";
import { strongConvexityOf } from "../tape/convexity.ts";

export class ConvexCertificate {
  readonly #sizes: Vector;
  readonly #residual: Vector;

  /** Undefined means that the tape shows no such μ. The model must have no rows. */
  static of(model: BoxModel, tolerance: number): ConvexCertificate | undefined {
    const { objective, x } = model.evaluator.functions;
    const mu = strongConvexityOf(objective, x);
    return mu > 0 ? new ConvexCertificate(model, mu, tolerance) : undefined;
  }

  private constructor(private model: BoxModel, private mu: number, private tolerance: number) {
    this.#sizes = model.vector();
    this.#residual = model.vector();
  }

  /** It asks of those two bounds what the final check asks of its estimates. */
  holds(point: Point): boolean {
    const { model, mu, tolerance } = this;
    if (!(model.region.optimality(point) <= tolerance)) return false;
    model.sizesAt(this.#sizes, point.x);
    model.region.residual(this.#residual, point, this.#sizes);
    const distance = norm(this.#residual) / mu;
    // The sizes may not have been learned yet. A variable that starts at 0 then has the size 1.
    const size = this.#sizes.data.reduce((a, b) => Math.min(a, b), TRUSTED * maxAbs(point.x));
    const fall = model.firstObjective - point.objective;
    return distance <= tolerance * size && mu * distance ** 2 / 2 <= (10 * tolerance) ** 2 * fall;
  }
}
