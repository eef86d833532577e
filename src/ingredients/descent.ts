/** The stagnation test of a method that lowers one function. */
import type { Point } from "../model/point.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import { Stagnation } from "./stagnation.ts";

/** The iterations in a row that may bring no progress. First-order steps wander by design. */
const PATIENCE = { "first-order": 1000, "second-order": 50 };
/** A fall is progress if it is this share of the value, or of the whole fall so far. */
const TELLING = { value: 1e-2, fall: 1e-7 };

export class Descent {
  readonly #stagnation: Stagnation;
  #first: number | undefined;

  constructor(private readonly model: SmoothModel, order: keyof typeof PATIENCE) {
    this.#stagnation = new Stagnation(PATIENCE[order]);
  }

  /** Notes an iterate. Progress is a new low of the value, or else of the projected gradient. */
  hasStopped(point: Point): boolean {
    const { value } = point;
    this.#first ??= value;
    const noise = Math.min(
      TELLING.value * Math.abs(value),
      TELLING.fall * Math.abs(this.#first - value),
    );
    return this.#stagnation.observe(this.model.region.optimality(point), value, noise);
  }
}
