/** Counts a solve's work, and interrupts it wherever it is when a limit is reached. */
import { interruptibly } from "../checkpoint.ts";

/** How many times each quantity was computed. */
export interface Evaluations {
  /** Values of the objective. */
  objective: number;
  /** Gradients. */
  gradient: number;
  /** Hessian-vector products. */
  hessian: number;
}

export interface BudgetSettings {
  readonly maxEvaluations: number;
  readonly timeLimit: number;
  readonly signal?: AbortSignal;
}

/** Unwinds a solver from any depth. The driver turns it into a status. */
export class Interrupt {
  /** Whether it cut short a recording or a compilation. */
  isPreparing = false;

  constructor(
    readonly status: "max-evaluations" | "time-limit" | "stopped" | "unbounded" | "diverged",
  ) {}
}

export class Budget {
  readonly evaluations: Evaluations = { objective: 0, gradient: 0, hessian: 0 };
  #enforced = true;

  constructor(
    private readonly settings: BudgetSettings,
    private readonly start: number,
    private readonly whole?: Budget,
  ) {}

  /** The budget of one solve among many. It has counts of its own, which methods go by, and these limits. */
  part(): Budget {
    return new Budget(this.settings, this.start, this);
  }

  get seconds(): number {
    return (performance.now() - this.start) / 1000;
  }

  /** How many more values of the objective may be computed. */
  get remaining(): number {
    return this.settings.maxEvaluations - (this.whole ?? this).evaluations.objective;
  }

  /** Counts one piece of work, unless a limit forbids it. The start is always evaluated. */
  spend(kind: keyof Evaluations): void {
    const { evaluations } = this.whole ?? this;
    if (evaluations[kind] > 0) this.check();
    if (kind === "objective" && this.remaining <= 0) throw new Interrupt("max-evaluations");
    evaluations[kind]++;
    if (this.whole) this.evaluations[kind]++;
  }

  check(): void {
    if (this.#enforced) this.#checkLimits();
  }

  /** Runs a recording or a compilation. A long one ends at a limit, even after `lift`. */
  prepare<T>(action: () => T): T {
    const result = orInterrupt(() => interruptibly(() => this.#checkLimits(), action));
    if (!(result instanceof Interrupt)) return result;
    result.isPreparing = true;
    throw result;
  }

  /** Lets the work of reporting a result run past the clock and the signal. */
  lift(): void {
    this.#enforced = false;
  }

  #checkLimits(): void {
    const { timeLimit, signal } = this.settings;
    if (signal?.aborted) throw new Interrupt("stopped");
    if (timeLimit < Infinity && this.seconds >= timeLimit) throw new Interrupt("time-limit");
  }
}

/** What `action` returns, or the interrupt that it throws. */
export function orInterrupt<T>(action: () => T): T | Interrupt {
  try {
    return action();
  } catch (error) {
    if (error instanceof Interrupt) return error;
    throw error;
  }
}
