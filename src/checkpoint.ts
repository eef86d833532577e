/**
 * Lets a limit interrupt recording and compiling. Both run to their end without yielding, and one
 * passes through the user's code and tfjs, so the limit cannot be handed down as an argument.
 */

/** Work that takes less than this many milliseconds is never interrupted, so a small solve starts. */
const GRACE = 200;
/** The clock is read once in this many checkpoints, since reading it costs more than a small step. */
const STEPS_PER_CHECK = 64;

interface Work {
  readonly check: () => void;
  readonly started: number;
  steps: number;
  /** What `check` threw. */
  interruption: unknown;
}

let current: Work | undefined;

/** Runs `action`. If that takes long, `check` is called now and then, and may throw to end it. */
export function interruptibly<T>(check: () => void, action: () => T): T {
  const outer = current;
  const work: Work = { check, started: performance.now(), steps: 0, interruption: undefined };
  current = work;
  try {
    const result = action();
    // The user's code may have caught the interruption, and gone on with part of its work undone.
    if (work.interruption) throw work.interruption;
    return result;
  } catch (error) {
    throw work.interruption ?? error;
  } finally {
    current = outer;
  }
}

/** Marks one small step of work, before which it is safe to stop. */
export function checkpoint(): void {
  const work = current;
  if (!work) return;
  work.steps++;
  if (work.steps % STEPS_PER_CHECK !== 0 || performance.now() - work.started < GRACE) return;
  try {
    work.check();
  } catch (interruption) {
    work.interruption = interruption;
    throw interruption;
  }
}
