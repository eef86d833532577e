/** The one loop behind every way to solve: it owns the limits, the callbacks and the result. */
import { Interrupt } from "../model/budget.ts";
import { Failure, type Pause } from "../model/simulation.ts";
import { BlackBoxError } from "./black_box_error.ts";
import { messageFor } from "../verdict/advice.ts";
import { METHODS } from "../options/methods.ts";
import type { Context, Outcome, Session } from "./solver.ts";
import type { Settings } from "../options/check.ts";
import { deservesRow, TABLE_HEADER, tableRow } from "./table.ts";
import type { Iteration, Result, Status } from "../result.ts";
import { rememberPenalty } from "../options/warm_start.ts";

/** A solve under way. It yields iterations only when `stepwise`, and pauses otherwise. */
export type Run = Generator<Iteration | Pause, Result, void>;

const FAILED = "The blackBox failed. This is the best point found: start again from it.";

export class Driver {
  readonly #session: Session;
  readonly #history: Iteration[] | undefined;
  #iterations = 0;

  constructor(private context: Context, private settings: Settings, private stepwise: boolean) {
    this.#session = METHODS[settings.method].start(context, settings as never);
    this.#history = settings.history ? [] : undefined;
  }

  *run(): Run {
    const session = this.#session;
    try {
      return this.#resultOf(session.conclude(yield* this.#iterate(), true));
    } catch (error) {
      this.context.budget.lift();
      if (error instanceof Interrupt) return this.#resultOf(session.conclude(error.status, true));
      if (!(error instanceof Failure)) throw error;
      const outcome = session.conclude("stopped", false);
      throw new BlackBoxError(
        error.cause,
        isNaN(outcome.value) ? undefined : { ...this.#resultOf(outcome), message: FAILED },
      );
    }
  }

  *#iterate(): Generator<Iteration | Pause, Status, void> {
    const { onIteration, verbose, history, maxIterations } = this.settings;
    const isObserved = this.stepwise || onIteration || history || verbose;
    yield* this.#session.begin();
    if (verbose) console.error(TABLE_HEADER);
    for (const steps = this.#session.iterate(); this.#iterations < maxIterations;) {
      const { done, value } = steps.next();
      if (done) return value;
      if (value === undefined || value instanceof Promise) {
        yield value;
        continue;
      }
      this.#iterations++;
      const iteration = isObserved ? this.#observe() : undefined;
      this.#history?.push(iteration!);
      if (verbose && deservesRow(this.#iterations)) console.error(tableRow(iteration!));
      if (onIteration?.(iteration!) === "stop") return "stopped";
      yield this.stepwise ? iteration : undefined;
      this.context.budget.check();
    }
    return "max-iterations";
  }

  #observe(): Iteration {
    const { form, sign } = this.context.machine.problem;
    const { vector, value, violation, optimality } = this.#session.snapshot();
    const state = {
      iteration: this.#iterations,
      vector,
      value: sign * value + 0,
      violation,
      optimality,
    };
    if (!form.hasTensors) return { ...state, x: form.restore(vector) } as Iteration;
    // Lazily, since a tensor that nobody asked for would never be disposed.
    let x: unknown;
    return Object.defineProperty(state, "x", {
      get: () => x ??= form.restore(vector),
      enumerable: true,
    }) as Iteration;
  }

  #resultOf(outcome: Outcome): Result {
    const { settings, context: { budget, machine: { problem, recording } } } = this;
    const { status, vector, value, violation, optimality, multipliers, penalty } = outcome;
    const result: { -readonly [Field in keyof Result]: Result[Field] } = {
      status,
      success: status === "converged",
      message: messageFor(outcome, settings, recording, problem.sign),
      method: settings.method,
      x: problem.form.restore(vector) as Result["x"],
      vector,
      value: problem.sign * value + 0,
      violation,
      optimality,
      iterations: this.#iterations,
      evaluations: { ...budget.evaluations },
      seconds: budget.seconds,
      warnings: [...recording.warnings],
    };
    if (multipliers) result.multipliers = multipliers;
    if (this.#history) result.history = this.#history;
    rememberPenalty(result, penalty);
    if (settings.verbose) console.error(result.message);
    return result;
  }
}
