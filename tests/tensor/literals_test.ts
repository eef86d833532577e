import { tf } from "../../mod.ts";
import { assert, near, refuses, solves } from "../support/assert.ts";
import { slope } from "../support/functions.ts";

Deno.test("a creator takes tensors among its numbers", () => {
  const rotation = (a) => tf.tensor2d([[a.cos(), a.sin().neg()], [a.sin(), a.cos()]]);
  const objective = (a) => rotation(a).dot([1, 0]).sub([0, 1]).square().sum();
  solves({ x0: 0.3, objective }, [Math.PI / 2]);
  solves({ x0: [0.3], objective }, [Math.PI / 2]);
  const mixed = (x) => tf.tensor2d([x.gather(0), 0.1, 0, x.slice(1)], [2, 2]).square().sum();
  near(slope(mixed, [1, 2]), [2, 4]);
  const rows = (x) => tf.tensor([x, [0.1, 0.2]]).prod(0).sum();
  assert.deepEqual([...slope(rows, [1, 1])], [0.1, 0.2]);
  assert.deepEqual(tf.tensor1d([tf.scalar(1), 2]).arraySync(), [1, 2]);
});

Deno.test("tensors that do not fit their literal are refused", () => {
  refuses(() => slope((x) => tf.tensor([x, 1]).sum(), [1, 2]), /shapes \[2\] and \[\]/);
  refuses(() => slope((x) => tf.tensor1d([x, x]).sum(), [1, 2]), /shape \[2,2\]/);
  refuses(
    () => slope((x) => tf.sum([1, x.sum()]), [1]),
    /tf\.sum has a .*tensor.* at \[1\].*stack/,
  );
});

Deno.test("what is not a number is refused with its position", () => {
  const holed = [3];
  holed.length = 2;
  const rows = ["", "4", null, undefined, new Date(0), {}, 1n].map((bad) => [3, bad]);
  for (const row of [...rows, holed]) {
    const data = [[1, 2], row];
    refuses(() => tf.tensor2d(data), /tf\.tensor2d has .* at \[1\]\[1\]/);
    refuses(() => tf.tensor(data, [4], "int32"), /at \[1\]\[1\]/);
    refuses(() => slope((x) => x.sub(data).sum(), [1]), /tf\.sub has .* at \[1\]\[1\]/);
  }
  refuses(() => tf.tensor1d(["", 1]), /"" at \[0\]/);
  refuses(() => tf.tensor1d(["1", "2"], "float32"), /"1" at \[0\]/);
  refuses(() => slope((x) => x.sub(["1", "2"]).sum(), [1]), /text at \[0\]/);
  refuses(() => slope((x) => x.mul([true, 2.5]).sum(), [1]), /2\.5 at \[1\]/);
});

Deno.test("text and booleans still make tensors of their own", () => {
  assert.deepEqual(tf.tensor1d(["a", "b"]).arraySync(), ["a", "b"]);
  assert.equal(tf.tensor([true, false]).dtype, "bool");
});
