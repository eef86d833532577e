import * as fc from "fast-check";
import { minimize, tf } from "../../mod.ts";
import { checkProblem } from "../../src/problem/check.ts";
import { recordProblem } from "../../src/problem/recording.ts";
import { contiguous } from "../../src/tape/layout.ts";
import { affineElements } from "../../src/tape/linearity.ts";
import { ancestors } from "../../src/tape/node.ts";
import { gradientOf } from "../../src/tape/reverse.ts";
import { layoutOf } from "../../src/tape/rolling/picks.ts";
import { rolledUp } from "../../src/tape/rolling/rolling.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, ends, near, refuses, solves } from "../support/assert.ts";
import { wave } from "../support/functions.ts";
import { tapeWithInput, valueAt } from "../support/tapes.ts";

const list = (n, item) => Array.from({ length: n }, (_, i) => item(i));
const recordingOf = (problem) => recordProblem(checkProblem(problem)).functions;
const spread = (size) => ({ dims: [size], strides: [0], offset: 0 });

/** The statements of a loop's body. Each takes two vectors of one size, and the loop's counter. */
const STATEMENTS = {
  add: (t, a, b) => t.add(a, b),
  sub: (t, a, b) => t.sub(a, b),
  product: (t, a, b) => t.mul(a, t.map("cos", b)),
  square: (t, a) => t.map("tanh", t.mul(a, a)),
  constant: (t, a, _b, i) => t.mul(a, Math.sin(i)),
  data: (t, a, _b, i) => t.add(a, t.data(wave(a.size, i))),
  select: (t, a, b) => t.select(t.map("less", a, 0.123), t.mul(a, a), b),
  sum: (t, a) => t.view(t.sum(a), spread(a.size)),
  maximum: (t, a) => t.view(t.maximum(1, a, spread(a.size)), spread(a.size)),
  reversal: (t, a) => t.view(a, { dims: [a.size], strides: [-1], offset: a.size - 1 }),
  rotation: (t, a, b) => t.concatenate([t.slice(a, 1, a.size - 1), t.slice(b, 0, 1)]),
  "ragged chain": (t, a, b, i) =>
    list(3 + i % 5, (k) => t.map("sin", t.mul(k + 2, b)))
      .reduce((sum, term, k) => k % 3 ? t.add(sum, term) : t.sub(sum, term), a),
  "matrix product"(t, a, _b, i) {
    const dims = [a.size, a.size];
    const layouts = [[a.size, 1], [0, 1], [1, 0]].map((strides) => ({ dims, strides, offset: 0 }));
    return t.contract(a.size, t.data(wave(a.size ** 2, i % 2)), a, layouts);
  },
};

const loops = fc.record({
  body: fc.array(fc.tuple(fc.constantFrom(...Object.keys(STATEMENTS)), fc.nat(7)), {
    minLength: 2,
    maxLength: 6,
  }),
  width: fc.constantFrom(1, 1, 2, 5),
  step: fc.integer({ min: 1, max: 9 }),
  isCarried: fc.boolean(),
});

Deno.test("a rolled loop has the values and the gradient of the one that was recorded", () =>
  forAll(loops, ({ body, width, step, isCarried }) => {
    const count = 70;
    const { t, x } = tapeWithInput(count * width);
    const at = (i) => t.slice(x, i % count * width, width);
    const rows = [];
    for (let i = 0; i < count; i++) {
      // Every tenth turn may read the last one's result, and so starts other groups.
      const values = [at(i * i + step), isCarried && i % 10 === 9 ? rows[i - 1] : at(i * step)];
      for (const [name, other] of body) {
        values.push(STATEMENTS[name](t, values.at(-1), values[other % values.length], i));
      }
      rows.push(values.at(-1));
    }
    const total = rows.map((row) => t.sum(t.map("sin", row))).reduce((a, b) => t.add(a, b));
    const recorded = [total, t.concatenate(rows)];
    const rolled = rolledUp(t, recorded);
    const point = wave(x.size);
    const valuesOf = ([f, c]) => [f, c, gradientOf(t, f, x)].map((node) => valueAt(node, x, point));
    const want = valuesOf(recorded);
    valuesOf(rolled).forEach((values, k) => near(values, want[k], 1e-11));
  }));

Deno.test("a loop's nodes do not grow with its length", () => {
  const nodesFor = (n) => {
    const { objective, constraints } = recordingOf({
      x0: wave(n),
      objective: (x) =>
        tf.addN(tf.unstack(x).map((a, i, all) => all.at(i - 1).mul(a).sub(i).sin())),
      equalities: (x) => tf.unstack(x).map((a, i, all) => a.square().add(all[i * 7 % n])),
    });
    return ancestors([objective, constraints]).length;
  };
  assert(nodesFor(100) < 40, `${nodesFor(100)} nodes`);
  assert.equal(nodesFor(1000), nodesFor(100));
});

Deno.test("a recurrence stays as it was recorded", () => {
  const { t, x } = tapeWithInput(1);
  const end = list(200, (i) => i).reduce((state, i) => t.map("sin", t.add(state, i)), x);
  assert.equal(rolledUp(t, [end])[0], end);
});

Deno.test("indices in a grid are read through a layout", () => {
  assert.deepEqual(layoutOf(Int32Array.of(3, 4, 5)), contiguous([3], 3));
  assert.deepEqual(layoutOf(Int32Array.of(9, 7, 19, 17)), {
    dims: [2, 2],
    strides: [10, -2],
    offset: 9,
  });
  assert.equal(layoutOf(Int32Array.of(0, 1, 3, 9)), undefined);
});

Deno.test("a rolled sum adds in the order that was written", () => {
  const { constraints, x } = recordingOf({
    x0: list(100, () => 0),
    equalities: (x) =>
      tf.unstack(x).map((a, i, all) => {
        const small = all.at(i - 1).mul(1e-30);
        return a.sub(1e9).add(small).add(small.sin()).add(small.tanh()).add(small.mul(2));
      }),
  });
  near(
    valueAt(constraints, x, list(100, () => 1e9)).map((c) => c * 1e21),
    list(100, () => 5),
    1e-12,
  );
});

Deno.test("linear rows among curved ones are still seen to be linear", () => {
  const { constraints, x } = recordingOf({
    x0: wave(200),
    equalities: (x) => tf.unstack(x).map((a, i, all) => all.at(i - 1).mul(i % 2 ? a : i + 2)),
  });
  assert.deepEqual(affineElements(constraints, x), list(200, (i) => i % 2 === 0));
});

Deno.test("a bad start in a loop is blamed on the user's op and row", () => {
  const x0 = list(200, (i) => i === 77 ? -1 : 2);
  const logs = (x) => tf.unstack(x).map((a, i) => a.log().sub(i).square());
  refuses(() => minimize({ x0, objective: (x) => tf.addN(logs(x)) }), /tf\.log/);
  refuses(() => minimize({ x0, equalities: logs }), /equalities\[77\].*tf\.log/);
});

Deno.test("kinks in a loop are kinks", () => {
  const targets = list(101, (i) => (i * 37 % 101) ** 2);
  const distances = (x) => tf.addN(targets.map((target) => x.sub(target).abs()));
  solves({ x0: 0, objective: (x) => distances(x).add(distances(x.mul(1)).sqrt()) }, [2500]);

  // The first site outweighs all the others, so the answer is at the tip of its cone.
  const sites = list(100, (i) => [Math.cos(i) * i, Math.sin(i) * i + 1]);
  const haul = (x) => tf.addN(sites.map((site, i) => x.sub(site).norm().mul(i ? 1 : 200)));
  near(ends("converged", { x0: [5, 5], objective: haul }).x, [0, 1], 1e-7);
});
