/** Follows the errors and the steps of the interior method, and tells how it is doing. */
import type { Point } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import type { Errors } from "./errors.ts";

/** The iterations without a new least error after which μ is held, and after which the method gives up. A large problem has no other method, so it gets an extra one for each variable. */
const PATIENCE = { free: 10, whole: 50, extra: 1000 };
/** Below this error it gives up sooner, since all that is left is rounding, or a saddle. */
const TINY = { error: 1e-9, patience: 5 };
/** This many steps in a row, each shorter than this, are a jam. */
const JAM = { count: 10, step: 0.02 };
/** This many line searches in a row may fail. */
const FAILURES = 4;

/** The factors for δ after a step that the functions cut short, and after any other. */
const SHIFT = { rise: 3, fall: 0.1, least: 1e-6 };

/** A step that the functions cut to below this was far too long. */
const WILD = 1e-3;
/** Up to this δ the curvature counts as upward. Below this error, a later δ is put down to rounding. */
const UPWARD = { shift: 1e-3, error: 1e-4 };

export class Watch {
  /** The share of the last Newton step that was taken. */
  step = 1;
  /** δ acts as a trust region does: it follows how well the last step was predicted. */
  leastShift = 0;
  /** Whether the iterate is near a minimum rather than a saddle, as far as the inertia shows. */
  curvesUp = false;
  #errors: Errors | undefined;
  #leastError = Infinity;
  #idle = 0;
  #shortSteps = 0;
  #failures = 0;
  #wildSteps = 0;
  #jams = 0;
  #isFar = false;

  constructor(private readonly model: BoxModel, startsJammed: boolean) {
    if (startsJammed) this.#shortSteps = JAM.count;
  }

  observe(errors: Errors, point: Point): void {
    this.#errors = errors;
    this.#idle = errors.overall < 0.9 * this.#leastError ? 0 : this.#idle + 1;
    if (this.#idle === 0) this.#leastError = errors.overall;
    this.#isFar = this.model.sizes.isFarOut(point.x.data);
  }

  noteStep(step: number, shift: number, hasBacktracked: boolean): void {
    this.step = step;
    this.#shortSteps = step < JAM.step ? this.#shortSteps + 1 : 0;
    this.#failures = step === 0 ? this.#failures + 1 : 0;
    this.#wildSteps = step === 0 || hasBacktracked && step < WILD ? this.#wildSteps + 1 : 0;
    this.curvesUp = shift <= UPWARD.shift || this.curvesUp && this.#errors!.overall <= UPWARD.error;
    const next = shift * (hasBacktracked ? SHIFT.rise : SHIFT.fall);
    this.leastShift = next < SHIFT.least ? 0 : next;
  }

  /** Starts afresh after a jam. */
  restart(): void {
    this.#jams++;
    this.#leastError = Infinity;
    this.#shortSteps = 0;
    this.#failures = 0;
    this.#wildSteps = 0;
    this.leastShift = 0;
  }

  get isWandering(): boolean {
    return this.#idle >= PATIENCE.free || this.step === 0;
  }

  /** One such step may be the fault of μ alone, so it takes two. */
  get isJammed(): boolean {
    const isViolated = (this.#errors?.violation ?? 0) > TINY.error;
    return isViolated && (this.#wildSteps >= 2 || this.#shortSteps >= JAM.count);
  }

  get isHopeless(): boolean {
    const isTiny = (this.#errors?.overall ?? Infinity) <= TINY.error;
    return this.#isFar || this.#failures >= FAILURES || this.#jams > 10 ||
      this.#idle >
        (isTiny ? TINY.patience : PATIENCE.whole + Math.min(this.model.n, PATIENCE.extra));
  }
}
