/** The one loop behind every way to solve: it owns the limits, the callbacks and the result. */
import { Interrupt } from "../model/budget.ts";
import { Failure, type Pause } from "../model/simulation.ts";
import { BlackBoxError } from "./black_box_error.ts";
import { messageFor } from "./messages.ts";
import { METHODS } from "./methods.ts";
import type { Context, Outcome, Session } from "./session.ts";
import type { Settings } from "./settings.ts";
import { deservesRow, TABLE_HEADER, tableRow } from "./table.ts";
import type { Iteration, Result, Status } from "./types.ts";
import { rememberPenalty } from "./warm_start.ts";

/** A solve under way. It yields iterations only when `stepwise`, and pauses otherwise. */
export type Run = Generator<Iteration | Pause, Result, void>;

export function* run(context: Context, settings: Settings, stepwise: boolean): Run {
  const { budget, machine } = context, { form, sign } = machine.problem;
  const { method, onIteration, verbose, maxIterations } = settings;
  const session: Session = METHODS[method].start(context, settings as never);
  const history: Iteration[] | undefined = settings.history ? [] : undefined;
  let iterations = 0;

  function observe(): Iteration {
    const { vector, value, violation, optimality } = session.snapshot();
    const state = { iteration: iterations, vector, value: sign * value, violation, optimality };
    // Lazily, since a tensor that nobody asked for would never be disposed.
    let x: unknown;
    const get = () => x ??= form.restore(vector);
    return Object.defineProperty(state, "x", { get, enumerable: true }) as Iteration;
  }

  function* iterate(): Generator<Iteration | Pause, Status, void> {
    yield* session.begin();
    if (verbose) console.error(TABLE_HEADER);
    for (const steps = session.iterate(); iterations < maxIterations;) {
      const { done, value } = steps.next();
      if (done) return value;
      if (value === undefined || value instanceof Promise) {
        yield value;
        continue;
      }
      iterations++;
      const iteration = stepwise || onIteration || history || verbose ? observe() : undefined;
      history?.push(iteration!);
      if (verbose && deservesRow(iterations)) console.error(tableRow(iteration!));
      if (onIteration?.(iteration!) === "stop") return "stopped";
      yield stepwise ? iteration : undefined;
      budget.check();
    }
    return "max-iterations";
  }

  function resultOf(outcome: Outcome): Result {
    const { status, vector, value, violation, optimality, multipliers, penalty } = outcome;
    const result: Result = {
      status,
      success: status === "converged",
      message: messageFor(outcome, settings, machine.recording, sign),
      method,
      x: form.restore(vector) as Result["x"],
      vector,
      value: sign * value + 0,
      violation,
      optimality,
      ...multipliers && { multipliers },
      iterations,
      evaluations: { ...budget.evaluations },
      seconds: budget.seconds,
      warnings: [...machine.recording.warnings],
      ...history && { history },
    };
    rememberPenalty(result, penalty);
    if (verbose) console.error(result.message);
    return result;
  }

  try {
    return resultOf(session.conclude(yield* iterate(), true));
  } catch (error) {
    budget.lift();
    if (error instanceof Interrupt) return resultOf(session.conclude(error.status, true));
    if (!(error instanceof Failure)) throw error;
    const outcome = session.conclude("stopped", false);
    throw new BlackBoxError(error.cause, isNaN(outcome.value) ? undefined : resultOf(outcome));
  }
}
