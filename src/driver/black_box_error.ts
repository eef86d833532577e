import type { Result } from "../result.ts";

/** Thrown when a black box throws or rejects. What it threw is the `cause`. */
export class BlackBoxError extends Error {
  /** Always `"BlackBoxError"`. */
  override readonly name = "BlackBoxError";
  /** The best point before the failure. It is absent if the very first call failed. */
  readonly result: Result | undefined;

  /** Wraps what a black box threw. */
  constructor(cause: unknown, result: Result | undefined) {
    const kept = result ? " The best point so far is in this error's result." : "";
    super(`The blackBox failed: ${cause instanceof Error ? cause.message : cause}.${kept}`, {
      cause,
    });
    this.result = result;
  }
}
