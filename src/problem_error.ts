/**
 * Thrown for a malformed problem or option. The message says which field, what it was and what to
 * do. A solve that does not converge never throws: its result has a status.
 */
export class ProblemError extends Error {
  /** Always `"ProblemError"`. */
  override readonly name = "ProblemError";
}
