/** A problem's functions and names, for drawing. */
import type { Result } from "../result.ts";
import { Workspace } from "../linalg/workspace.ts";
import { refuse } from "../problem/complaints.ts";
import { positionIn } from "../problem/form.ts";
import { phrSignatures } from "../model/lagrangian.ts";
import { Machine } from "../model/evaluator.ts";
import { Point } from "../model/point.ts";
import { type CheckedProblem, checkProblem } from "../problem/check.ts";
import { type Recording, recordProblem } from "../problem/recording.ts";
import { Stage } from "../tape/node.ts";

export class Survey {
  readonly problem: CheckedProblem;
  readonly recording: Recording;
  readonly #machine: Machine;
  readonly #vectors;

  constructor(problem: unknown, result: Result) {
    this.problem = checkProblem(problem, 1);
    const n = this.problem.x0.length;
    if (result?.vector?.length !== n) {
      refuse("The report's result", result, "Give a result of this problem.");
    }
    this.recording = recordProblem(this.problem, result.vector, this.problem.parameters);
    this.#machine = new Machine(this.problem, this.recording, true);
    const workspace = new Workspace(this.#machine.heap);
    const m = this.recording.constraints.size;
    const { x, gradient, constraints, multipliers, penalties } = new Point(workspace, n, m);
    const zeros = workspace.vector(m);
    this.#vectors = [
      x,
      zeros,
      zeros,
      workspace.vector(2),
      gradient,
      constraints,
      multipliers,
      penalties,
    ];
  }

  /** The objective, which is 0 for a black box, and the constraints. */
  at(point: ArrayLike<number>): { objective: number; constraints: number[] } {
    const [x, , , values, , constraints] = this.#vectors;
    x.data.set(point);
    this.#machine.program(phrSignatures, x).run(Stage.point, this.#vectors);
    return { objective: values.data[1], constraints: [...constraints.data] };
  }

  variableName(i: number): string {
    const position = positionIn(this.problem.form.blocks, i);
    return position.startsWith(".") ? position.slice(1) : `x${position}`;
  }

  release(): void {
    this.#machine.heap.release();
  }
}
