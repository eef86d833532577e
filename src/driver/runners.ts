/** The three ways to drive a solve: at once, step by step, and between turns of the event loop. */
import { resumeUntil } from "../pausing.ts";
import { ProblemError } from "../problem_error.ts";
import type { Run } from "./solve.ts";
import type { Settings } from "../options/settings.ts";
import type { Iteration, Result } from "../result.ts";

/** An async solve lets the event loop run after this many milliseconds of work. */
const SLICE = 20;
/** The longest delay that a timer accepts. */
const LONGEST_TIMER = 2 ** 31 - 1;

export function* runStepwise(run: Run): Generator<Iteration, Result, void> {
  try {
    for (;;) {
      const { done, value } = run.next();
      if (done) return value;
      if (value instanceof Promise) {
        throw new ProblemError(
          "The blackBox returned a promise. Use minimizeAsync or solveAsync, which await it.",
        );
      }
      if (value) yield value;
    }
  } finally {
    run.return(undefined as never);
  }
}

/** The run must not be stepwise, so that its first yield is its result. */
export function runNow(run: Run): Result {
  return runStepwise(run).next().value as Result;
}

function rest(): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve));
}

/** `started` is when the work on this solve began, by `performance.now`. */
export async function runAsync(
  run: Run,
  { signal, timeLimit }: Settings,
  started: number,
): Promise<Result> {
  // An abort or the time limit also ends a wait, so that a call that hangs cannot hold the solve.
  let isInterrupted = signal?.aborted ?? false;
  let wake = () => {};
  function interrupt(): void {
    isInterrupted = true;
    wake();
  }
  const delay = Math.max(0, Math.ceil(started + 1000 * timeLimit - performance.now())) + 1;
  const timer = delay < LONGEST_TIMER ? setTimeout(interrupt, delay) : undefined;
  signal?.addEventListener("abort", interrupt);
  try {
    let restTime = started + SLICE;
    while (true) {
      if (performance.now() >= restTime) {
        await rest();
        restTime = performance.now() + SLICE;
      }
      const { done, value } = resumeUntil(run, restTime);
      if (done) return value;
      if (!(value instanceof Promise)) continue;
      // A call that begins after the interruption, as the first one may, gets one turn to answer.
      if (isInterrupted) await rest();
      else {
        await new Promise<void>((resolve) => {
          wake = resolve;
          value.then(resolve);
        });
      }
    }
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", interrupt);
  }
}
