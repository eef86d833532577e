/** Newton's method in a box, by a trust region (Lin and Moré, 1999). An SPG step stands in where that fails. */
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Point } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import { Noise } from "../../ingredients/noise.ts";
import { Descent } from "../../ingredients/descent.ts";
import type { Goal, Phase, Steps, Tools } from "../method.ts";
import { SpectralSteps, type SpgSettings } from "../spg.ts";
import { Escape } from "./escape.ts";
import { TrustRegion } from "./trust_region.ts";

/** The constants of Newton's method, and of its SPG steps. */
export interface NewtonSettings extends Omit<SpgSettings, "memory"> {
  /** The first trust radius, as a share of the size of x. The default is 0.1. */
  firstRadius: number;
}

export class Newton implements Phase {
  readonly #region: TrustRegion;
  readonly #escape: Escape;
  #noise: Noise | undefined;
  #spectral: SpectralSteps | undefined;

  constructor(private readonly tools: Tools<BoxModel>, private readonly settings: NewtonSettings) {
    this.#region = new TrustRegion(tools);
    this.#escape = new Escape(tools, this.#region.move);
  }

  *run(point: Point, { goal }: { goal: Goal }): Steps {
    const { model } = this.tools;
    const region = this.#region;
    const descent = new Descent(model, "second-order");
    region.restart(this.settings.firstRadius);
    region.move.noise = 0;
    let isStuck = false;
    while (true) {
      const isReached = yield* goal.reached(point);
      // With a gradient that may be wrong, a way out could lead anywhere. The driver tests it instead.
      if (isStuck && !isReached && !model.isTaped) return "no-progress";
      if (isReached || isStuck) {
        const length = yield* this.#escape.from(point);
        if (length === 0) return isReached ? "solved" : "no-progress";
        region.restart(length);
      } else if (!(yield* region.take(point)) && !(yield* this.#takeSpectralStep(point))) {
        isStuck = !this.#allowForNoise(point);
        continue;
      }
      yield point;
      // A way out gets one chance to end a spell without progress.
      const hasStopped = descent.hasStopped(point);
      if (hasStopped && isStuck) return "no-progress";
      isStuck = hasStopped;
    }
  }

  /** Tells whether f is noisier than was known. The slopes then judge the steps that its values cannot. */
  #allowForNoise(point: Point): boolean {
    const { model } = this.tools;
    const { move } = this.#region;
    if (!model.isTaped || move.noise > 0) return false;
    this.#noise ??= new Noise(model);
    this.#noise.measure(point, model.weights);
    if (!(this.#noise.value > model.resolutionAt(point))) return false;
    move.noise = this.#noise.value;
    this.#region.restart(this.settings.firstRadius);
    return true;
  }

  *#takeSpectralStep(point: Point): Waiting<boolean> {
    this.#spectral ??= new SpectralSteps(this.tools, this.settings, 1);
    yield* this.#spectral.restart(point);
    return yield* this.#spectral.take(point);
  }
}
