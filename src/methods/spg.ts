/** Spectral projected gradient (Birgin, Martínez and Raydan, 2000). */
import type { Vector } from "../linalg/heap.ts";
import { combine, dot, maxAbs, multiply } from "../linalg/vectors.ts";
import type { Point } from "../model/point.ts";

import type { Waiting } from "../model/black_box/simulation.ts";
import { hasBox, type SmoothModel } from "../model/smooth_model.ts";
import { LineSearch, type LineSearchSettings } from "../ingredients/line_search.ts";
import { Descent } from "../ingredients/descent.ts";
import type { Move } from "../ingredients/move.ts";
import type { Goal, Phase, Steps, Tools } from "./method.ts";

/** The constants of spectral projected gradient. */
export interface SpgSettings extends LineSearchSettings {
  /** M: how many recent values a step is compared with. 1 is monotone. The default is 10. */
  memory: number;
  /**
   * The first spectral step: `"gradient"`, the default, is 1 / ‖P(x − g) − x‖∞, and `"probe"`
   * measures the curvature over a very short step.
   */
  firstStep: "gradient" | "probe";
  /** The probe's length, as a share of ‖x‖∞. The default is 1e-7. */
  probeRelative: number;
  /** The probe's least length. The default is 1e-10. */
  probeAbsolute: number;
  /** λ_min. The default is 1e-30. */
  minSpectralStep: number;
  /** λ_max. The default is 1e30. */
  maxSpectralStep: number;
}

/** No first trial is longer than this many times x, which saves the halvings from λ_max. */
const LONGEST_TRIAL = 100;

/** In a box, a variable that is this many times smaller than the largest is rescaled. */
const UNEVEN = 100;

export class Spg implements Phase {
  readonly #steps: SpectralSteps;

  constructor(private readonly tools: Tools, settings: SpgSettings) {
    this.#steps = new SpectralSteps(tools, settings, settings.memory);
  }

  *run(point: Point, { goal }: { goal: Goal }): Steps {
    const descent = new Descent(this.tools.model, "first-order");
    yield* this.#steps.restart(point);
    while (!(yield* goal.reached(point))) {
      if (!(yield* this.#steps.take(point))) return "no-progress";
      yield point;
      if (descent.hasStopped(point)) return "no-progress";
    }
    return "solved";
  }
}

/** Steps along d = P(x − λg) − x, where 1/λ is the curvature that the last step met. */
export class SpectralSteps {
  private readonly model: SmoothModel;
  readonly #search: LineSearch;
  readonly #direction: Vector;
  readonly #largestTypical: number;
  /** Multiplies the gradient, so that a variable in tiny units does not dictate the step of all. */
  readonly #metric: Vector | undefined;
  #lambda = 1;

  constructor(
    { model, scaling }: Tools,
    private readonly settings: Omit<SpgSettings, "memory">,
    memory: number,
  ) {
    this.model = model;
    this.#search = new LineSearch(model, settings, memory);
    this.#direction = model.vector();
    const typical = scaling.first;
    const largest = typical.reduce((a, b) => Math.max(a, b));
    this.#largestTypical = largest;
    if (hasBox(model) && typical.some((size) => UNEVEN * size < largest)) {
      this.#metric = model.vector();
      this.#metric.data.set(typical.map((size) => Math.min(1, UNEVEN * size / largest) ** 2));
    }
  }

  /** Forgets the past, and chooses the first λ. */
  *restart(point: Point): Waiting {
    const { firstStep, probeRelative, probeAbsolute } = this.settings;
    const { move } = this.#search;
    this.#search.forget();
    this.#setLambda(1 / this.model.region.optimality(point));
    if (firstStep !== "probe") return;
    const length = Math.max(probeRelative * maxAbs(point.x), probeAbsolute);
    if ((yield* move.try(point, -length, point.gradient)) && !isNaN(move.change)) this.#learn(move);
  }

  /** One iteration. False means that no step lowers the function. */
  *take(point: Point): Waiting<boolean> {
    if (!(yield* this.#along(point))) {
      // λ can be so small that the step rounds to nothing, or so large that the projection does.
      this.#setLambda(this.#largestSize(point) / maxAbs(this.#gradientAt(point)));
      if (!(yield* this.#along(point))) return false;
    }
    this.#learn(this.#search.move);
    return true;
  }

  /** The step of Barzilai and Borwein: λ = sᵀs / sᵀy. */
  #learn({ step, curvature }: Move): void {
    const metric = this.#metric?.data;
    const square = metric
      ? step.data.reduce((sum, s, i) => sum + s * s / metric[i], 0)
      : dot(step, step);
    this.#setLambda(curvature > 0 ? square / curvature : Infinity);
  }

  #along(point: Point): Waiting<boolean> {
    const direction = this.#direction;
    this.model.region.step(direction, point.x, -this.#lambda, this.#gradientAt(point));
    combine(direction, 1, direction, -1, point.x);
    const longest = LONGEST_TRIAL * this.#largestSize(point);
    // On the edge of a set, gᵀd drowns in the rounding of g's normal part. But gᵀd ≤ −dᵀd / λ.
    const steepness = hasBox(this.model) ? Infinity : -dot(direction, direction) / this.#lambda;
    return this.#search.along(
      point,
      direction,
      Math.min(1, longest / maxAbs(direction)),
      steepness,
    );
  }

  #gradientAt({ gradient }: Point): Vector {
    if (!this.#metric) return gradient;
    multiply(this.#direction, gradient, this.#metric);
    return this.#direction;
  }

  #largestSize({ x }: Point): number {
    return Math.max(this.#largestTypical, maxAbs(x));
  }

  #setLambda(lambda: number): void {
    const { minSpectralStep, maxSpectralStep } = this.settings;
    this.#lambda = Math.min(maxSpectralStep, Math.max(minSpectralStep, lambda));
  }
}
