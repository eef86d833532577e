/** The three ways to drive a solve: at once, step by step, and between turns of the event loop. */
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

export async function runAsync(run: Run, { signal, timeLimit }: Settings): Promise<Result> {
  // An abort or the time limit also ends a wait, so that a call that hangs cannot hold the solve.
  let wake = () => {};
  const interrupt = () => wake();
  const isTimed = 1000 * timeLimit < LONGEST_TIMER;
  const timer = isTimed ? setTimeout(interrupt, Math.ceil(1000 * timeLimit) + 1) : undefined;
  signal?.addEventListener("abort", interrupt);
  try {
    let rested = performance.now();
    while (true) {
      const { done, value } = run.next();
      if (done) return value;
      if (value instanceof Promise) {
        await new Promise<void>((resolve) => {
          wake = resolve;
          value.then(resolve);
        });
      }
      if (performance.now() - rested < SLICE) continue;
      await new Promise((resolve) => setTimeout(resolve));
      rested = performance.now();
    }
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener("abort", interrupt);
  }
}
