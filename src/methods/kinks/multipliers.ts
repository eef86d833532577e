/** The multipliers and penalties of the kinks, and how far a point is from agreeing with them. */
import type { Vector } from "../../linalg/heap.ts";
import { largestMagnitude } from "../../linalg/loops.ts";
import type { Point } from "../../model/point.ts";
import type { SmoothModel } from "../../model/smooth_model.ts";
import {
  kinkSignatures,
  type PlacedLayer,
  type SmoothedFunctions,
} from "../../model/smoothed_functions.ts";
import { kinkScales } from "../../scaling/kink_scales.ts";
import type { Scaling } from "../../scaling/scaling.ts";

/** A weight below this share of its layer's largest is rounding. */
const WEIGHTLESS = 1e-10;

/** What the slopes y say of a point. Both vanish where each y is a true subgradient of its kink. */
export interface Gaps {
  /** The largest ‖y − λ‖/ρ among the kinks that have weight: about how far u is off its kink, for its size. */
  readonly shift: number;
  /** What the smoothing hides of f + yᵀc, with no cancellation between kinks. */
  readonly value: number;
}

export class KinkMultipliers {
  /** The penalty for a u of size 1. */
  rho = 1;
  readonly lambda: Float64Array;
  /** The slopes at the point that was last measured. */
  readonly #y: Float64Array;
  readonly #layers: readonly PlacedLayer[];
  /** How much each layer's u changes when x changes by its size. */
  readonly #scales: Float64Array;
  readonly #parameters: Float64Array;
  readonly #operands: Record<"nudges" | "u" | "weights", Vector>;

  /** `model` is the smoothed one, and `own` are the user's parameters. Each λ starts in the middle of its set. */
  constructor(private readonly model: SmoothModel, own: Float64Array) {
    const { layers, parameters } = model.evaluator.functions as SmoothedFunctions;
    const { to: elements, first, count } = layers.at(-1)!;
    this.#layers = layers;
    this.#parameters = new Float64Array(parameters.size);
    this.#parameters.set(own, elements + layers.length);
    this.lambda = this.#parameters.subarray(0, elements);
    for (const { owners, from, to } of layers) this.lambda.fill(owners ? 0 : 0.5, from, to);
    this.#y = new Float64Array(elements);
    this.#scales = new Float64Array(layers.length).fill(1);
    this.#operands = {
      nudges: model.vector(first + count),
      u: model.vector(elements),
      weights: model.vector(first + count),
    };
  }

  /** Gives the model λ and ρ. Its points must then be evaluated again. */
  apply({ x }: Point): void {
    this.#scales.forEach((scale, k) => this.#parameters[this.lambda.length + k] = this.rho / scale);
    this.model.evaluator.setParameters(this.#parameters, x.data);
  }

  /** Measures the size of each u, on kinks so sharp that they are the true ones. */
  measureScales(scaling: Scaling, point: Point): void {
    const { rho } = this;
    this.rho = 1 / Number.EPSILON ** 2;
    this.apply(point);
    this.#scales.set(kinkScales(scaling, point.x, this.#layers, (x) => this.#uAt(x, point)));
    this.rho = rho;
  }

  /** Finds the slopes y = P(λ + ρu) at a point. */
  measure(point: Point): Gaps {
    this.#uAt(point.x, point);
    let shift = 0;
    let value = 0;
    this.#layers.forEach((layer, k) => {
      const rho = this.rho / this.#scales[k];
      const { moves, losses } = layer.owners
        ? this.#projectOnBalls(layer, layer.owners, rho)
        : this.#projectOnIntervals(layer, rho);
      const { weights, least } = this.#weightsOf(layer);
      weights.forEach((weight, i) => {
        if (!(Math.abs(weight) > least)) return;
        shift = Math.max(shift, Math.sqrt(moves[i]) / this.rho);
        value += Math.abs(weight) * (losses[i] + moves[i] / (2 * rho));
      });
    });
    return { shift, value };
  }

  /** Whether some kink has a negative weight, at the point that was last measured. */
  get hasRidges(): boolean {
    return this.#layers.some((layer) => {
      const { weights, least } = this.#weightsOf(layer);
      return weights.some((weight) => weight < -least);
    });
  }

  /** λ ← y */
  update(): void {
    this.lambda.set(this.#y);
  }

  /**
   * A kink with a negative weight is a ridge, on which slopes can balance though f falls on either
   * side. This gives each ridge within `reach` of the point last measured the slope of one side, and
   * tells whether there was any.
   */
  tiltRidges(side: 0 | 1, reach: number): boolean {
    const u = this.#operands.u.data;
    let hasRidge = false;
    this.#layers.forEach((layer, k) => {
      const { owners, from, to, count } = layer;
      const { weights, least } = this.#weightsOf(layer);
      const lengths = new Float64Array(count);
      const members = new Float64Array(count);
      const ownerOf = (i: number) => owners?.[i - from] ?? i - from;
      for (let i = from; i < to; i++) {
        lengths[ownerOf(i)] += Math.abs(u[i]);
        members[ownerOf(i)]++;
      }
      for (let i = from; i < to; i++) {
        const kink = ownerOf(i);
        if (!(weights[kink] < -least && lengths[kink] <= reach * this.#scales[k])) continue;
        this.lambda[i] = owners ? (2 * side - 1) / Math.sqrt(members[kink]) : side;
        hasRidge = true;
      }
    });
    return hasRidge;
  }

  #uAt(x: Vector, { multipliers: y }: Point): Float64Array {
    this.model.evaluator.program(kinkSignatures, x).point({ x, y, ...this.#operands });
    return this.#operands.u.data;
  }

  #weightsOf({ first, count }: PlacedLayer) {
    const weights = this.#operands.weights.data.subarray(first, first + count);
    return { weights, least: WEIGHTLESS * largestMagnitude(weights) };
  }

  /** For each kink, `moves` is ‖y − λ‖², and `losses` is its true value less yᵀu. */
  #projectOnIntervals({ from, count }: PlacedLayer, rho: number) {
    const u = this.#operands.u.data;
    const moves = new Float64Array(count);
    const losses = new Float64Array(count);
    for (let kink = 0; kink < count; kink++) {
      const i = from + kink;
      const y = this.#y[i] = Math.max(0, Math.min(1, this.lambda[i] + rho * u[i]));
      moves[kink] = (y - this.lambda[i]) ** 2;
      losses[kink] = y > 0 && y < 1 ? Math.max(u[i], 0) - y * u[i] : 0;
    }
    return { moves, losses };
  }

  #projectOnBalls({ from, to, count }: PlacedLayer, owners: Int32Array, rho: number) {
    const u = this.#operands.u.data;
    const y = this.#y;
    const [moves, losses, squaresOfY, squaresOfU] = Array.from(
      { length: 4 },
      () => new Float64Array(count),
    );
    for (let i = from; i < to; i++) {
      y[i] = this.lambda[i] + rho * u[i];
      squaresOfY[owners[i - from]] += y[i] * y[i];
      squaresOfU[owners[i - from]] += u[i] * u[i];
    }
    for (let i = from; i < to; i++) {
      const kink = owners[i - from];
      y[i] /= Math.sqrt(Math.max(1, squaresOfY[kink]));
      moves[kink] += (y[i] - this.lambda[i]) ** 2;
      losses[kink] -= y[i] * u[i];
    }
    return {
      moves,
      losses: losses.map((loss, kink) => Math.max(0, loss + Math.sqrt(squaresOfU[kink]))),
    };
  }
}
