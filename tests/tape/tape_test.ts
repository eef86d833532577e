import { contiguous } from "../../src/tape/layout.ts";
import { assert, refuses } from "../support/assert.ts";
import { tapeWithInput } from "../support/tapes.ts";

Deno.test("a layout that leaves its buffer is refused wherever it enters", () => {
  const { t, x } = tapeWithInput(6);
  const whole = contiguous([6]);
  const layouts = [
    contiguous([6], 1),
    contiguous([6], -1),
    { dims: [6], strides: [-1], offset: 4 },
    { dims: [6], strides: [0.5], offset: 0 },
    { dims: [6], strides: [0], offset: 0.5 },
    { dims: [-2, -3], strides: [0, 0], offset: 0 },
  ];
  for (const layout of layouts) {
    refuses(() => t.view(x, layout), /inside/);
    refuses(() => t.assemble(6, [[x, layout]]), /inside/);
    refuses(() => t.maximum(6, x, layout), /inside/);
    for (const k of [0, 1, 2]) {
      refuses(() => t.contract(6, x, x, [whole, whole, whole].with(k, layout)), /inside/);
    }
  }
  refuses(() => t.assemble(9, [[x, contiguous([9])]]), /6 elements where it needs 9/);
  refuses(() => t.add(x, t.slice(x, 0, 2)), /2 elements where it needs 6/);
});

Deno.test("constant indices must be whole and in range, stored or computed", () => {
  const { t, x } = tapeWithInput(20);
  const all = t.data(Array.from({ length: 20 }, (_, i) => i));
  for (const indices of [t.fill(20, 20), t.add(all, 1), t.mul(all, -1), t.mul(all, 0.5)]) {
    refuses(() => t.gather(x, indices), /index/);
    refuses(() => t.scatter(20, x, indices), /index/);
  }
  // Interval arithmetic alone would put these between 0 and 38.
  assert.equal(t.gather(x, t.add(all, t.sub(19, all))).size, 20);
});
