/** A problem's functions and names, for drawing. */
import { isList } from "../describe.ts";
import type { Vector } from "../linalg/heap.ts";
import { Evaluator } from "../model/evaluator.ts";
import { plainSignatures } from "../model/lagrangian.ts";
import { checkProblem } from "../problem/check.ts";
import { refuse } from "../problem/complaints.ts";
import { type RecordedProblem, recordProblem } from "../problem/recording.ts";
import type { Result } from "../result.ts";

export class Survey {
  readonly problem: RecordedProblem;
  readonly #evaluator: Evaluator;
  readonly #operands: Record<"x" | "objective" | "constraints", Vector>;

  constructor(problem: unknown, result: Result) {
    const checked = checkProblem(problem);
    const n = checked.x0.length;
    if (!isList(result?.vector) || result.vector.length !== n) {
      refuse("The report's result", result, "Give a result of this problem.");
    }
    this.problem = recordProblem(checked, result.vector);
    this.#evaluator = new Evaluator(this.problem, { isBrief: true });
    const { heap, functions } = this.#evaluator;
    this.#operands = {
      x: heap.vector(n),
      objective: heap.vector(1),
      constraints: heap.vector(functions.constraints.size),
    };
  }

  /** The objective, which is 0 for a black box, and the constraints. */
  at(point: ArrayLike<number>): { objective: number; constraints: number[] } {
    const { x, objective, constraints } = this.#operands;
    x.data.set(point);
    this.#evaluator.program(plainSignatures, x).point(this.#operands);
    return { objective: objective.data[0], constraints: [...constraints.data] };
  }

  variableName(i: number): string {
    return this.problem.form.nameOf(i);
  }

  release(): void {
    this.#evaluator.heap.release();
  }
}
