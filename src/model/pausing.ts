/** Long computations are generators that pause, so that an async solve can let the event loop run. */

/** A computation that may pause, but never waits for anything. */
export type Pausing<T = void> = Generator<undefined, T, void>;

/** Work below this many multiplications is too short to repay the cost of a pause after it. */
const WORTH_A_PAUSE = 2e3;

export function isWorthAPause(multiplications: number): boolean {
  return multiplications >= WORTH_A_PAUSE;
}

/** Runs a computation to its end, for a caller that cannot pause. */
export function withoutPausing<T>(computation: Pausing<T>): T {
  while (true) {
    const { done, value } = computation.next();
    if (done) return value;
  }
}
