/** Tapes built from the primitives, with no tfjs, and derivatives by central differences. */
import * as fc from "fast-check";
import { evaluate } from "../../src/tape/interpreter.ts";
import { contiguous } from "../../src/tape/layout.ts";
import { Stage } from "../../src/tape/node.ts";
import { Tape } from "../../src/tape/tape.ts";
import { wave } from "./functions.ts";

/** A new tape, and an input of `size` elements on it. */
export function tapeWithInput(size) {
  const t = new Tape();
  return { t, x: t.input(size, Stage.point) };
}

export const valueAt = (node, x, point) => evaluate(node, [[x, Float64Array.from(point)]]);

/** The rows of ∂node/∂x. */
export function differences(node, x, point) {
  const step = 1e-6;
  const columns = Array.from(point, (value, j) => {
    const ahead = valueAt(node, x, point.with(j, value + step));
    const behind = valueAt(node, x, point.with(j, value - step));
    return ahead.map((value, i) => (value - behind[i]) / (2 * step));
  });
  return Array.from({ length: node.size }, (_, i) => columns.map((column) => column[i]));
}

/** Every vector of a random tape has this many elements, and is read as a 6 × 6 matrix. */
export const SIZE = 36;

const matrix = (strides, offset = 0) => ({ dims: [6, 6], strides, offset });
const ROWS = matrix([1, 0]);
const MATRIX_PRODUCT = [[6, 0, 1], [0, 1, 6], [6, 1, 0]].map((strides) => (
  { dims: [6, 6, 6], strides, offset: 0 }
));
const indices = (t) => t.data(Array.from({ length: SIZE }, (_, i) => (i * i + 5) % SIZE));
const run = ({ backward }) => ({ outer: 2, length: 6, inner: 3, backward });

/** Steps from two vectors to another. They are affine, and have a fixed pattern. */
export const LINEAR_STEPS = {
  sum: (t, a, b) => t.add(a, t.mul(0.3, b)),
  transpose: (t, a) => t.view(a, matrix([1, 6])),
  reversal: (t, a) => t.view(a, matrix([-6, -1], SIZE - 1)),
  "row sums": (t, a) => t.view(t.assemble(6, [[t.div(a, 6), ROWS]]), ROWS),
  padding: (t, a) => t.assemble(SIZE, [[t.slice(a, 0, 20), contiguous([20], 7)]]),
  concatenation: (t, a, b) => t.concatenate([t.slice(a, 25, 11), t.slice(b, 3, 25)]),
  gather: (t, a) => t.gather(a, indices(t)),
  scatter: (t, a) => t.scatter(SIZE, t.div(a, 3), indices(t)),
  "product with data": (t, a) => t.contract(SIZE, t.data(wave(SIZE)), t.div(a, 3), MATRIX_PRODUCT),
};

/** Steps that are smooth and not affine, and have a fixed pattern. */
export const CURVED_STEPS = {
  sine: (t, a) => t.map("sin", a),
  product: (t, a, b) => t.mul(a, t.map("cos", b)),
  quotient: (t, a, b) => t.div(a, t.add(2, t.mul(b, b))),
  "matrix product": (t, a, b) => t.contract(SIZE, t.div(a, 3), t.map("cos", b), MATRIX_PRODUCT),
};

const links = (t, a) => t.map("sin", t.slice(a, 2, 30));

/** Steps that reach every kind of node that has a rule of its own. */
export const ALL_STEPS = {
  ...LINEAR_STEPS,
  ...CURVED_STEPS,
  // The data keeps the largest element of a row clear of a tie.
  "row maxima": (t, a) => t.view(t.maximum(6, t.add(a, t.data(wave(SIZE, 4))), ROWS), ROWS),
  select: (t, a, b) => t.select(t.map("less", a, 0.123), t.mul(a, a), b),
  "forward recurrence": (t, a, b) => t.recurrence(links(t, b), a, run({ backward: false })),
  "backward recurrence": (t, a, b) => t.recurrence(links(t, b), a, run({ backward: true })),
};

/** Tapes of up to five steps. Each step reads the one before, and any earlier one. */
export function randomTapes(steps) {
  const step = fc.tuple(fc.constantFrom(...Object.keys(steps)), fc.nat(5));
  return fc.array(step, { minLength: 1, maxLength: 5 }).map((recipe) => ({
    build() {
      const { t, x } = tapeWithInput(SIZE);
      const values = [x];
      for (const [name, other] of recipe) {
        values.push(steps[name](t, values.at(-1), values[other % values.length]));
      }
      return { t, x, y: values.at(-1) };
    },
    [fc.toStringMethod]: () => JSON.stringify(recipe),
  }));
}
