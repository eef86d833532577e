/** What a solve does with a problem's tfjs `variables`: it starts from them, and leaves its answer there. */
import type { RecordedProblem } from "../problem/recording.ts";
import type { Result } from "../result.ts";

/** A compiled problem, starting from what its variables hold now. */
export function fromHeldStart(problem: RecordedProblem): RecordedProblem {
  return problem.variables ? { ...problem, x0: problem.variables.read() } : problem;
}

export function withAnswerHeld({ variables }: RecordedProblem, result: Result): Result {
  if (!variables || variables.write(result.vector)) return result;
  const warning =
    "The variables were left as they were, because result.x is too large for float32.";
  return { ...result, warnings: [...result.warnings, warning] };
}
