/** Newton's method in a box, with SPG steps to change face (after Birgin and Martínez, 2002). */
import type { Point } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import { Progress } from "../progress.ts";
import type { Hessian } from "../../ingredients/trust_region/hessian.ts";
import type { Goal, Iterations } from "../method.ts";
import { SpectralSteps, type SpgSettings } from "../spg.ts";
import { StagnationTest } from "./stagnation.ts";
import { Escape } from "./escape.ts";
import { TrustRegion } from "./trust_region.ts";

/** The constants of Newton's method, and of its SPG steps. */
export interface NewtonSettings extends Omit<SpgSettings, "memory"> {
  /** The first trust radius, as a share of the size of x. The default is 0.1. */
  firstRadius: number;
}

/** Iterations in a row that may bring no new low. */
const PATIENCE = 500;

/** Steps creep along a valley too narrow for the Hessian, so a long solve tries a way out this often. */
const ESCAPE_EVERY = 50;

export class Newton {
  readonly #region: TrustRegion;
  readonly #stagnation: StagnationTest;
  readonly #escape: Escape;
  readonly #spectral: SpectralSteps;

  constructor(private model: BoxModel, hessian: Hessian, private settings: NewtonSettings) {
    this.#region = new TrustRegion(model, hessian);
    this.#stagnation = new StagnationTest(model);
    this.#escape = new Escape(model, hessian, this.#region.move);
    this.#spectral = new SpectralSteps(model, settings, 1);
  }

  *run(point: Point, goal: Goal): Iterations {
    const { model } = this;
    const region = this.#region;
    const spectral = this.#spectral;
    const progress = new Progress(model, PATIENCE);
    this.#stagnation.restart();
    region.restart(this.settings.firstRadius);
    yield* spectral.restart(point);
    let isStuck = false;
    for (let count = 1;; count++) {
      const isReached = yield* goal.reached(point);
      // With a gradient that may be wrong, a way out could lead anywhere. The driver tests it instead.
      if (isStuck && !isReached && !model.isTaped) return "stalled";
      const isOver = isReached || isStuck;
      const isDue = model.m === 0 && model.isTaped && count % ESCAPE_EVERY === 0;
      const escaped = isOver || isDue ? yield* this.#escape.from(point) : 0;
      let move = region.move;
      if (escaped > 0) region.restart(escaped);
      else if (isOver) return isReached ? "converged" : "stalled";
      else if (region.chooseFace(point) && (yield* region.take(point))) spectral.learn(move);
      else if (yield* spectral.take(point)) move = spectral.move;
      else {
        isStuck = true;
        continue;
      }
      yield point;
      isStuck = progress.hasStalled(point, move) || this.#stagnation.isStagnant(point);
    }
  }
}
