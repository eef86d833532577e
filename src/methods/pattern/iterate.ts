/** The current point of a pattern search, which moves to any trial that is lower. */
import type { Sample, SampledModel } from "../../model/black_box/sampled_model.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";

/** The c of sufficient decrease, c · α², as a share of the objective's first differences. */
const FORCING = 1e-8;

export class Iterate {
  /** The objective, plus the penalty if there are nonlinear constraints. */
  merit = Infinity;
  /** Sees every trial. */
  onTrial: ((sample: Sample) => void) | undefined;
  /** The least and the greatest change in the objective over the first trials. */
  leastChange = Infinity;
  greatestChange = 0;
  #trials = 0;

  constructor(
    readonly model: SampledModel,
    public sample: Sample,
    readonly concurrency: number,
  ) {}

  get x(): Float64Array {
    return this.sample.x;
  }

  /** Goes back to an earlier sample, and forgets how the objective varied elsewhere. */
  moveTo(sample: Sample): void {
    this.sample = sample;
    this.leastChange = Infinity;
    this.greatestChange = 0;
    this.#trials = 0;
    this.reassess();
  }

  /** Computes the merit anew, after the multipliers or penalties have changed. */
  reassess(): void {
    this.merit = this.meritOf(this.sample);
  }

  /** Evaluates feasible points together, and moves to the lowest. Their order settles ties. */
  *try(points: readonly Float64Array[]): Waiting<number[]> {
    return (yield* this.model.sample(points, this.concurrency)).map((sample) => {
      const merit = this.meritOf(sample);
      const change = Math.abs(sample.objective - this.sample.objective);
      if (change > 0 && change < Infinity && this.#trials++ < 2 * this.model.n) {
        this.leastChange = Math.min(this.leastChange, change);
        this.greatestChange = Math.max(this.greatestChange, change);
      }
      this.onTrial?.(sample);
      if (merit < this.merit) {
        this.sample = sample;
        this.merit = merit;
      }
      return merit;
    });
  }

  /**
   * Steps that leave the mesh keep the convergence theory if only a fall of order α² counts as
   * success (Kolda, Lewis and Torczon, 2006).
   */
  hasFallenEnough(before: number, step: number): boolean {
    const forcing = this.#trials ? FORCING * this.leastChange * step ** 2 : 0;
    return this.merit < before - forcing;
  }

  meritOf({ x, objective }: Sample): number {
    if (this.model.nonlinear.length === 0) return objective;
    const merit = objective + this.model.penaltyAt(x).value;
    return Number.isFinite(merit) ? merit : Infinity;
  }
}
