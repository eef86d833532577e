/** Follows the errors and the steps of the interior method, and tells how it is doing. */
import { Stagnation } from "../../ingredients/stagnation.ts";
import type { Point } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { Reason } from "../method.ts";
import type { Errors } from "./errors.ts";

/** The iterations without a new least error after which μ is held, and after which the method gives up. */
const PATIENCE = { free: 10, whole: 100 };
/** Below this error it gives up sooner, since all that is left is rounding, or a saddle. */
const TINY = { error: 1e-9, patience: 5 };
/** This many steps in a row, each shorter than this, are a jam. */
const JAM = { count: 10, step: 0.02 };
/** This many line searches in a row may fail. */
const FAILURES = 4;

/** Up to this δ the curvature counts as upward. Below this error, a later δ is put down to rounding. */
const UPWARD = { shift: 1e-3, error: 1e-4 };

export class Watch {
  /** The share of the last Newton step that was taken. */
  step = 1;
  /** Whether the iterate is near a minimum rather than a saddle, as far as the inertia shows. */
  curvesUp = false;
  #errors: Errors | undefined;
  readonly #stagnation = new Stagnation(PATIENCE.whole);
  #shortSteps = 0;
  #failures = 0;
  #jams = 0;
  #isFar = false;

  constructor(private readonly model: BoxModel) {}

  observe(errors: Errors, point: Point): void {
    this.#errors = errors;
    this.#stagnation.observe(errors.overall);
    this.#isFar = this.model.magnitudes.isFarOut(point.x.data);
  }

  noteStep(step: number, shift: number): void {
    this.step = step;
    this.#shortSteps = step < JAM.step ? this.#shortSteps + 1 : 0;
    this.#failures = step === 0 ? this.#failures + 1 : 0;
    this.curvesUp = shift <= UPWARD.shift || this.curvesUp && this.#errors!.overall <= UPWARD.error;
  }

  /** Starts afresh after a jam. */
  restart(): void {
    this.#jams++;
    this.#stagnation.restart();
    this.#shortSteps = 0;
    this.#failures = 0;
  }

  get isWandering(): boolean {
    return this.#stagnation.idle >= PATIENCE.free || this.step === 0;
  }

  /** Whether the line search has failed outside the constraints, or the bounds keep cutting the steps. */
  isJammed(isHeldBack: boolean): boolean {
    const isViolated = (this.#errors?.violation ?? 0) > TINY.error;
    return isViolated &&
      (isHeldBack || this.#failures >= 2 ||
        this.#shortSteps >= JAM.count);
  }

  /** Why the method should end here, if it should. */
  get ending(): Reason | undefined {
    if (this.#isFar) return "ray";
    const error = this.#errors?.overall ?? Infinity;
    const isIdle = this.#stagnation.isStagnant ||
      error <= TINY.error && this.#stagnation.idle > TINY.patience;
    if (!isIdle && this.#failures < FAILURES && this.#jams <= JAM.count) return undefined;
    return error > UPWARD.error ? "jammed" : this.curvesUp ? "no-progress" : "saddle";
  }
}
