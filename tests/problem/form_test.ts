import { tf } from "../../mod.ts";
import { assert, ends, near } from "../support/assert.ts";
import { distanceTo } from "../support/functions.ts";

Deno.test("result.x has the form of x0, which stays as it was", () => {
  const x0 = {
    scalar: 9,
    matrix: [[9], [9]],
    doubles: Float64Array.of(9),
    rows: [Float64Array.of(9)],
    tensor: tf.tensor2d([[9]]),
  };
  const objective = (x) => tf.addN(Object.values(x).map((part) => part.square().sum()));
  const { x: { tensor, ...rest }, vector } = ends("converged", {
    x0,
    objective,
    bounds: { lower: { scalar: 1, matrix: [[2], [3]], doubles: 4, rows: 5, tensor: 6 } },
  });
  assert.deepEqual(rest, {
    scalar: 1,
    matrix: [[2], [3]],
    doubles: Float64Array.of(4),
    rows: [Float64Array.of(5)],
  });
  assert.deepEqual([tensor.arraySync(), [...vector]], [[[6]], [1, 2, 3, 4, 5, 6]]);
  assert.deepEqual([x0.matrix, x0.doubles[0], x0.tensor.arraySync()], [[[9], [9]], 9, [[9]]]);
  near(ends("converged", { x0: 0, objective: distanceTo(2) }).x, 2);
});
