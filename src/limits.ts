/** The sizes past which a problem is refused, before the memory for it is asked for. */
import { ProblemError } from "./problem_error.ts";

/** Primitives on one tape, derivatives included. Each takes about 300 bytes. */
export const MAX_TAPE_LENGTH = 5_000_000;

/** Ops in one recording. Their first and second derivatives fill the rest of the tape. */
export const MAX_RECORDED_OPS = 1_200_000;

/**
 * Elements of one tensor. This is more than fits in memory, because a tensor that is computed
 * inside the loop that reads it is never stored.
 */
export const MAX_TENSOR_SIZE = 2 ** 31 - 1;

/**
 * Bytes for one problem's data, buffers and solver vectors. Every address must be a positive i32.
 */
export const MAX_BYTES = 2 ** 31 - 2 ** 16;

/** The least memory that a variable takes: every solve needs at least 16 vectors of doubles. */
export const BYTES_PER_VARIABLE = 128;

/** Refuses an allocation that would take a problem past `MAX_BYTES`. */
export function checkBytes(bytes: number): void {
  if (bytes <= MAX_BYTES) return;
  throw new ProblemError(
    `The problem needs ${(bytes / 2 ** 30).toFixed(1)} GiB of memory, and the limit is 2 GiB. ` +
      "Look for a broadcast that is larger than you meant, or split the data.",
  );
}

/** The most rows of a square matrix that is stored whole, such as a Hessian or a covariance. */
export const LARGEST_DENSE = 2000;
