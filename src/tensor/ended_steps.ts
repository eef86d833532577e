/** Refuses tensors that have escaped from the step of a scan, whose state has no value outside it. */
import { ProblemError } from "../problem_error.ts";
import { ancestors, type Node, Stage } from "../tape/node.ts";

export class EndedSteps {
  readonly #steps: { inputs: readonly Node[]; end: number }[] = [];

  /** Notes a step that was recorded from its first input up to position `end` of the tape. */
  add(inputs: readonly Node[], end: number): void {
    this.#steps.push({ inputs, end });
  }

  /** Every operand is checked, so an escape is caught before any later node can depend on it. */
  check(node: Node): void {
    if (node.stage < Stage.direction) return;
    for (let k = this.#steps.length - 1; k >= 0 && node.id < this.#steps[k].end; k--) {
      const { inputs } = this.#steps[k];
      if (!ancestors([node], inputs[0].id).some((each) => inputs.includes(each))) continue;
      throw new ProblemError(
        "A tensor from inside ops.scan's step is used outside it. The step is recorded once, so " +
          "it cannot add to an outer variable or list. Return the tensor as a part of the state.",
      );
    }
  }
}
