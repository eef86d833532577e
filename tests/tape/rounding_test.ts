import { evaluate } from "../../src/tape/interpreter.ts";
import { Stage } from "../../src/tape/node.ts";
import { roundingOf } from "../../src/tape/rounding.ts";
import { Tape } from "../../src/tape/tape.ts";
import { assert } from "../support/assert.ts";

function valueAndError(build, at, errorOfX = 0) {
  const t = new Tape();
  const x = t.input(1, Stage.point);
  const y = build(t, x);
  const [error] = roundingOf(t, [y], x, t.fill(errorOfX));
  return [y, t.mul(Number.EPSILON, error)].map((node) =>
    evaluate(node, [[x, Float64Array.of(at)]])[0]
  );
}

Deno.test("a small difference of large terms has the error of those terms", () => {
  const [value, error] = valueAndError((t, x) => t.sub(t.add(x, 1e9), 1e9), 0.1);
  assert(Math.abs(value - 0.1) <= error && error < 1e-6);
});

Deno.test("an exact x adds no error to a difference, and a rounded one does", () => {
  const square = (t, x) => t.map("pow", t.sub(x, 1e9), 2);
  assert(valueAndError(square, 1e9 + 1)[1] < 1e-15);
  assert(valueAndError(square, 1e9 + 1, 1e9)[1] > 1e-7);
});
