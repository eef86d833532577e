/** Reverse and forward mode, against central differences and against each other. */
import { pushForward } from "../../src/tape/forward.ts";
import { Stage } from "../../src/tape/node.ts";
import { OPERATIONS } from "../../src/tape/operations.ts";
import { gradientOf, pullBack } from "../../src/tape/reverse.ts";
import { forAll } from "../support/arbitraries.ts";
import { near } from "../support/assert.ts";
import { dot, wave } from "../support/functions.ts";
import {
  ALL_STEPS,
  differences,
  randomTapes,
  SIZE,
  tapeWithInput,
  valueAt,
} from "../support/tapes.ts";

/** Checks J v by forward mode and Jᵀw by reverse mode, where J is ∂y/∂x. */
function checkBothModes({ t, x, y }, point) {
  const v = wave(x.size, 1);
  const w = wave(y.size, 2);
  const forward = valueAt(pushForward(t, [y], [[x, t.data(v)]])[0], x, point);
  const reverse = valueAt(pullBack(t, [[y, t.data(w)]], [x])[0], x, point);
  const J = differences(y, x, point);
  near(forward, J.map((row) => dot(row, v)), 1e-6);
  near(reverse, v.map((_, j) => dot(w, J.map((row) => row[j]))), 1e-6);
  near(dot(w, forward), dot(reverse, v), 1e-12);
}

/** The same tape, with the gradient of a curved function of y in place of y. */
function withGradient({ t, x, y }) {
  return { t, x, y: gradientOf(t, t.sum(t.map("sin", y)), x) };
}

for (const operation of Object.keys(OPERATIONS).filter((name) => name !== "detach")) {
  Deno.test(`the first and second derivatives of ${operation}`, () => {
    const { t, x } = tapeWithInput(6);
    const args = [0, 2, 4].map((start) => t.slice(x, start, 2));
    // The order of a polygamma is a whole number.
    if (operation === "polygamma") args[1] = t.fill(1, 2);
    const y = t.map(operation, ...args.slice(0, OPERATIONS[operation].length || 2));
    const shift = operation === "acosh" ? 1 : 0;
    const isPositiveOnly = ["acosh", "log", "pow", "sqrt", "rsqrt", "lgamma", "polygamma"].includes(
      operation,
    );
    const point = [0.7 + shift, isPositiveOnly ? 0.2 + shift : -0.2, 0.3, 0.9, -0.4, 0.6];
    checkBothModes({ t, x, y }, point);
    checkBothModes(withGradient({ t, x, y }), point);
  });
}

for (const [name, step] of Object.entries(ALL_STEPS)) {
  Deno.test(`the first and second derivatives of a step: ${name}`, () => {
    const { t, x } = tapeWithInput(2 * SIZE);
    const y = step(t, t.slice(x, 0, SIZE), t.slice(x, SIZE, SIZE));
    checkBothModes({ t, x, y }, wave(x.size));
    checkBothModes(withGradient({ t, x, y }), wave(x.size));
  });
}

Deno.test("both modes match differences on random tapes", () =>
  forAll(randomTapes(ALL_STEPS), ({ build }) => checkBothModes(build(), wave(SIZE))));

Deno.test("both modes follow a custom rule, and not the value beneath it", () => {
  const { t, x } = tapeWithInput(2);
  const seed = t.input(2, Stage.direction);
  const rule = { seed, gradients: [t.mul(seed, t.mul(3, x))] };
  const y = t.custom(t.map("floor", x), [x], rule);
  const weights = t.data([1, 10]);
  const [forward] = pushForward(t, [y], [[x, weights]]);
  const [reverse] = pullBack(t, [[y, weights]], [x]);
  near(valueAt(y, x, [1.5, 2.5]), [1, 2], 0);
  for (const slopes of [forward, reverse]) near(valueAt(slopes, x, [1.5, 2.5]), [4.5, 75], 0);
});

Deno.test("the side that a select leaves out gives no NaN to either mode", () => {
  const { t, x } = tapeWithInput(3);
  const y = t.select(t.map("less", 0, x), t.map("sqrt", x), t.mul(2, x));
  const [forward] = pushForward(t, [y], [[x, t.fill(1, 3)]]);
  for (const slopes of [forward, gradientOf(t, t.sum(y), x)]) {
    near(valueAt(slopes, x, [-1, 0, 4]), [2, 2, 0.25], 0);
  }
});

Deno.test("an input that the output does not read has a zero derivative", () => {
  const { t, x } = tapeWithInput(2);
  const unused = t.input(3, Stage.point);
  const y = t.sum(t.map("exp", x));
  near(valueAt(gradientOf(t, y, unused), x, [1, 2]), [0, 0, 0], 0);
  near(valueAt(pushForward(t, [y], [[unused, t.fill(1, 3)]])[0], x, [1, 2]), [0], 0);
});
