import { tf } from "../../mod.ts";
import { Evaluator } from "../../src/model/evaluator.ts";
import { valueSignatures } from "../../src/model/lagrangian.ts";
import { checkProblem } from "../../src/problem/check.ts";
import { recordProblem } from "../../src/problem/recording.ts";
import { assert } from "../support/assert.ts";

Deno.test("recording again for a parameter that is read takes no more of the heap", () => {
  const data = Float64Array.from({ length: 1000 }, (_, i) => i % 2);
  const objective = (x, { k }) => x.mul(tf.tensor1d(data)).sum().mul(k.dataSync()[0]);
  const problem = recordProblem(checkProblem({ x0: 1, parameters: { k: 1 }, objective }));
  const evaluator = new Evaluator(problem);
  const ends = [3, 5, 7].map((k) => {
    evaluator.setParameters(Float64Array.of(k), problem.x0);
    const { workspace } = evaluator;
    const operands = { x: workspace.vector(problem.x0), objective: workspace.vector(1) };
    evaluator.program(valueSignatures, operands.x).point(operands);
    assert.equal(operands.objective.data[0], 500 * k);
    workspace.release();
    return evaluator.heap.reserve(0);
  });
  assert.equal(new Set(ends).size, 1);
});
