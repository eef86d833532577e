/** Long computations are generators that pause, so that an async solve can let the event loop run. */

/** A computation that may pause, but never waits for anything. */
export type Pausing<T = void> = Generator<undefined, T, void>;

/** A pass over many items reads the clock once for this many: more is cheaper, and less prompt. */
const ITEMS_BETWEEN_LOOKS = 1024;

/** When the event loop is next owed a turn, by `performance.now`. Only an async solve sets it. */
let restTime = Infinity;

/** Whether to pause. Outside an async solve it is false, and does not even read the clock. */
export function isRestDue(): boolean {
  return restTime < Infinity && performance.now() >= restTime;
}

/** Runs a computation to its next yield, with a rest due from `time` on. */
export function resumeUntil<Y, T>(
  computation: Generator<Y, T, void>,
  time: number,
): IteratorResult<Y, T> {
  const outer = restTime;
  restTime = time;
  try {
    return computation.next();
  } finally {
    restTime = outer;
  }
}

/** Runs a computation to its end, for a caller that cannot pause. */
export function withoutPausing<T>(computation: Pausing<T>): T {
  while (true) {
    const { done, value } = resumeUntil(computation, Infinity);
    if (done) return value;
  }
}

/** Calls `visit` with 0, 1, 2 and so on below `count`, and pauses whenever a rest is due. */
export function* forEachIndex(count: number, visit: (i: number) => void): Pausing {
  for (let from = 0; from < count; from += ITEMS_BETWEEN_LOOKS) {
    const to = Math.min(count, from + ITEMS_BETWEEN_LOOKS);
    for (let i = from; i < to; i++) visit(i);
    if (isRestDue()) yield;
  }
}
