import { assert } from "../support/assert.ts";
import { banana, distanceTo, of } from "../support/functions.ts";
import { drain, partsOf } from "../support/smooth.ts";

function sizesOf(problem) {
  const { scaling, at } = partsOf(problem);
  drain(scaling.learn(at(problem.x0)));
  return [...scaling.first];
}

const isAbout = (size, want) => assert(size > want / 100 && size < want * 100, `${size}, ${want}`);

Deno.test("an ordinary start is its own size, and an ordinary 0 has the size 1", () => {
  assert.deepEqual(sizesOf({ x0: [-1.2, 3], objective: banana }), [1.2, 3]);
  assert.deepEqual(sizesOf({ x0: [0, 0], objective: distanceTo([3, 4]) }), [1, 1]);
});

Deno.test("a 0 gets its size from the curvature, or from the rows that it must meet", () => {
  const units = [1e-9, 1e9];
  sizesOf({ x0: [0, 0], objective: (x) => distanceTo([3, 4])(x.div(units)) })
    .forEach((size, i) => isAbout(size, units[i]));
  sizesOf({ x0: [0, 0], equalities: (x) => x.div(units).sum().sub(2) })
    .forEach((size, i) => isAbout(size, units[i]));
});

Deno.test("a far origin is no size, and nor is a start that nothing feels", () => {
  isAbout(sizesOf({ x0: [1.7e9], objective: (x) => x.sub(1.7e9 + 1).cosh().sum() })[0], 1);
  const circle = of((a, b) => a.sub(5e6).square().add(b.sub(5e6).square()).sub(25));
  isAbout(sizesOf({ x0: [5e6 + 3, 5e6 + 4], objective: of((a) => a), equalities: circle })[0], 5);
  isAbout(sizesOf({ x0: [1e-17, 1], objective: banana })[0], 1);
});
