/**
 * Tests a gradient that the tape cannot vouch for against the values: that of a black box, or of a
 * function that computes from what it read of x.
 */
import type { Vector } from "../linalg/heap.ts";
import { combine, dot, fillIrregular, multiply } from "../linalg/vectors.ts";
import type { Point, Weights } from "../model/point.ts";
import type { Waiting } from "../model/black_box/simulation.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { StallCause } from "./outcome.ts";

/** The relative lengths of the steps. A wrong slope shows alike at each, and noise does not. */
const STEPS = [1e-5, 1e-4, 1e-6];
/** The measured slope contradicts the given one if they differ by this share. */
const DISAGREEMENT = 0.01;
/** The most variables that are tried alone, to name one. */
const NAMED = 20;

interface Slopes {
  readonly given: number;
  readonly measured: number;
}

export class GradientCheck {
  readonly #from: Point;
  readonly #to: Point;
  readonly #step: Vector;
  readonly #weights: Weights;

  constructor(private readonly model: SmoothModel, point: Point) {
    this.#from = model.createPoint();
    this.#to = model.createPoint();
    this.#step = model.vector();
    this.#weights = model.createWeights();
    this.#from.copyFrom(point);
    // With no penalty, the function is f + yᵀc for the point's own multipliers.
    this.#weights.multipliers.data.set(point.multipliers.data);
  }

  /** It takes two evaluations when the gradient is right. */
  *run(): Waiting<StallCause | undefined> {
    const { model } = this;
    const direction = model.vector();
    const sizes = model.vector();
    model.magnitudes.fill(sizes.data, this.#from.x.data);
    fillIrregular(direction, 0);
    multiply(direction, direction, sizes);
    if (!(yield* this.#eitherWay(direction))) return undefined;

    for (let variable = 0; variable < Math.min(model.n, NAMED); variable++) {
      const size = sizes.data[variable];
      direction.data.fill(0);
      direction.data[variable] = size;
      const slopes = yield* this.#eitherWay(direction);
      if (!slopes) continue;
      const [given, measured] = [slopes.given / size, slopes.measured / size];
      return { kind: "wrong-gradient", slope: { variable, given, measured } };
    }
    return { kind: "wrong-gradient" };
  }

  /** A bound may block one way. */
  *#eitherWay(direction: Vector): Waiting<Slopes | undefined> {
    return (yield* this.#contradiction(direction, 1)) ??
      (yield* this.#contradiction(direction, -1));
  }

  /** The slopes along a direction, if they differ by the same amount over each step. */
  *#contradiction(direction: Vector, sign: number): Waiting<Slopes | undefined> {
    let first: Slopes | undefined;
    for (const length of STEPS) {
      const slopes = yield* this.#slopes(direction, sign * length);
      if (!slopes) return undefined;
      first ??= slopes;
      const ratio = (slopes.measured - slopes.given) / (first.measured - first.given);
      if (!(ratio > 0.5 && ratio < 2)) return undefined;
    }
    return first;
  }

  /** The slopes over one step, by the gradients at its ends and by the values, if they disagree. */
  *#slopes(direction: Vector, t: number): Waiting<Slopes | undefined> {
    const { model } = this;
    const [from, to, step] = [this.#from, this.#to, this.#step];
    model.region.step(to.x, from.x, t, direction);
    combine(step, 1, to.x, -1, from.x);
    if (dot(step, step) === 0) return undefined;
    yield* model.evaluate(to, this.#weights);
    const y = this.#weights.multipliers;
    const byValues = to.objective - from.objective + dot(y, to.constraints) -
      dot(y, from.constraints);
    const bySlopes = (dot(from.gradient, step) + dot(to.gradient, step)) / 2;
    const allowed = DISAGREEMENT * Math.abs(bySlopes) +
      4 * Number.EPSILON * Math.abs(from.objective);
    if (!(Math.abs(byValues - bySlopes) > allowed)) return undefined;
    return { given: bySlopes / t, measured: byValues / t };
  }
}
