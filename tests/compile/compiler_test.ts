import * as fc from "fast-check";
import { differentiate, tf } from "../../mod.ts";
import { createProgram, interpretProgram } from "../../src/compile/program.ts";
import { compileProgram } from "../../src/compile/wasm_program.ts";
import { Heap } from "../../src/linalg/heap.ts";
import { curvatureSignatures, phrSignatures } from "../../src/model/lagrangian.ts";
import { checkProblem } from "../../src/problem/check.ts";
import { recordProblem } from "../../src/problem/recording.ts";
import { forAll } from "../support/arbitraries.ts";
import { assert, near } from "../support/assert.ts";
import { slope, wave } from "../support/functions.ts";

/** `b`, cut or repeated to the shape of `a`. */
function like(a, b) {
  if (b.size === 0 || a.size === 0) return tf.ones(a.shape);
  return b.flatten().tile([Math.ceil(a.size / b.size)]).slice(0, a.size).reshape(a.shape);
}

const axisOf = (a, k) => k % a.rank;
const along = (a, k, value, rest) => a.shape.map((_, axis) => axis === axisOf(a, k) ? value : rest);
const lengthOf = (a, k) => a.shape[axisOf(a, k)];
const picks = (a, k) => Array.from({ length: 1 + k % 11 }, (_, i) => (i * i + k) % lengthOf(a, k));

/** NaN in each element, and so in each slope. */
const undefinedAt = (a) => a.square().add(1).neg().sqrt();

/** Steps from two matrices or 3-D tensors and an integer to another. Each keeps values moderate. */
const STEPS = [
  (a) => a.tanh().exp(),
  (a) => a.square().add(1).log(),
  (a) => a.sin().softplus().sqrt(),
  (a) => a.atan().cos().sigmoid(),
  (a, b) => a.add(like(a, b)),
  (a, b) => a.mul(like(a, b).sin()),
  (a, b) => a.div(like(a, b).square().add(2)),
  (a, b) => tf.where(a.less(0.123), a.square(), like(a, b)),
  (a, _, k) => a.sub(a.sum(axisOf(a, k), true).mul(0.1)),
  (a, _, k) => a.sum(axisOf(a, k), true),
  (a, _, k) => a.size ? a.add(tf.tensor(wave(a.size, k), a.shape)).max(axisOf(a, k), true) : a,
  (a) => a.mul(a.sum().cos()),
  (a) => a.transpose(),
  (a, _, k) => a.reverse(axisOf(a, k)),
  (a) => a.reshape(a.shape.toReversed()),
  (a, _, k) => a.slice(along(a, k, Math.min(k % 3, lengthOf(a, k)), 0)),
  (a, _, k) => {
    const shift = 1 + k % 3;
    const length = lengthOf(a, k) - shift;
    if (length < 0) return a;
    return a.slice(along(a, k, shift, 0)).mul(
      a.slice(along(a, k, 0, 0), along(a, k, length, -1)).cos(),
    );
  },
  (a, _, k) => a.pad(along(a, k, [k % 3, 1], [0, 0])),
  (a, _, k) => tf.concat([a, a.cos()], axisOf(a, k)),
  (a, _, k) =>
    a.rank === 2 && a.size < 200 ? a.expandDims(k % 2).sub(a.expandDims(1 - k % 2).sin()) : a,
  (a, _, k) => a.rank === 3 ? a.sum(k % 3) : a,
  (a, _, k) => a.size < 400 ? tf.matMul(a, a.cos(), k % 2 === 0, k % 2 === 1).mul(0.1) : a,
  (a, _, k) => a.cumsum(axisOf(a, k), k % 2 === 0, k % 3 === 0).mul(0.2),
  (a, _, k) => a.cos().cumprod(axisOf(a, k), k % 2 === 0, k % 3 === 0),
  (a, _, k) => a.size ? a.gather(picks(a, k), axisOf(a, k)) : a,
  (a, _, k) => a.size ? a.sin().reverse(axisOf(a, k)).max(axisOf(a, k + 1), true) : a,
  (a, b) => tf.where(a.sum().greater(1e9), tf.matMul(undefinedAt(a), a, false, true).sum(), b),
  (a, _, k) => tf.where(a.greater(1e9), undefinedAt(a).cumprod(axisOf(a, k)), a),
  (a, _, k) => tf.unsortedSegmentSum(a, tf.range(0, a.shape[0]).mul(k).mod(3).toInt(), 3),
];

const extent = fc.constantFrom(0, 1, 2, 3, 3, 4, 5, 7, 9, 12, 17);
const graphs = fc.record({
  shape: fc.tuple(extent.filter(Boolean), extent.filter(Boolean)),
  steps: fc.array(fc.tuple(fc.nat(STEPS.length - 1), fc.nat(3), fc.nat(20), fc.nat(60)), {
    maxLength: 14,
    size: "max",
  }),
});

/** The problem whose objective and constraints are the last few values of a random graph. */
function problemOf({ shape, steps }) {
  function build(x, { p }) {
    const values = [p.exp().mul(tf.ones(shape)), x.reshape(shape)];
    for (const [step, back, second, k] of steps) {
      values.push(
        STEPS[step](values.at(-1 - back % values.length), values[second % values.length], k),
      );
    }
    return values;
  }
  return {
    x0: wave(shape[0] * shape[1]),
    parameters: { p: wave(shape[1], 3) },
    objective: (x, p) => tf.addN(build(x, p).slice(-3).map((value) => value.sin().sum())),
    inequalities: (x, p) => build(x, p).slice(-2),
  };
}

/** Every output of every stage. Each stage runs twice, to show that the first run spoils nothing. */
function outputsOf(program, heap, signatures) {
  return Object.entries(signatures).flatMap(([stage, { inputs, outputs }]) => {
    const operands = Object.entries({ ...inputs, ...outputs }).map((
      [name, { size }],
    ) => [name, heap.vector(size)]);
    for (const phase of [7, 0]) {
      operands.forEach(([name, { data }], i) =>
        data.set(wave(data.length, phase + i).map((v) => name === "rho" ? v + 2 : v))
      );
      program[stage](Object.fromEntries(operands));
    }
    return operands.filter(([name]) => name in outputs).flatMap(([, { data }]) => [...data]);
  });
}

Deno.test("Wasm and bytecode agree with the interpreter on random graphs", () => {
  return fc.assert(
    fc.property(graphs, (graph) => {
      const { functions } = recordProblem(checkProblem(problemOf(graph)));
      const heap = Heap.acquire();

      assert(heap.memory, "Wasm is available");
      for (const signatures of [phrSignatures(functions), curvatureSignatures(functions)]) {
        const want = outputsOf(interpretProgram(signatures), heap, signatures);
        assert(!want.some(Number.isNaN), "no NaN leaves a branch that is not taken");
        for (const isBrief of [false, true]) {
          near(
            outputsOf(createProgram(heap, signatures, { isBrief }), heap, signatures),
            want,
            1e-8,
          );
        }
      }
      heap.release();
    }),
    { seed: Number(Deno.env.get("SEED") ?? 1), numRuns: Number(Deno.env.get("RUNS") ?? 400) },
  );
});

/** Compares the compiled derivatives of a function with the interpreter's. */
function agrees(objective, size) {
  const { functions } = recordProblem(checkProblem({ x0: wave(size), objective }));
  const heap = Heap.acquire();
  for (const signatures of [phrSignatures(functions), curvatureSignatures(functions)]) {
    const want = outputsOf(interpretProgram(signatures), heap, signatures);
    near(outputsOf(createProgram(heap, signatures), heap, signatures), want, 1e-9);
  }
  heap.release();
}

const data = (...shape) => tf.tensor(wave(shape.reduce((a, b) => a * b), 1), shape);
const sides = fc.constantFrom(1, 2, 3, 5, 8, 9, 10, 11, 23);

Deno.test("products in tiles are right for any sides, transposes and batches", () =>
  forAll(
    fc.tuple(
      sides,
      fc.oneof(sides, fc.constant(259)),
      sides,
      fc.boolean(),
      fc.boolean(),
      fc.nat(1),
    ),
    ([m, k, n, flipsA, flipsB, extra]) => {
      const batch = 1 + extra;
      agrees((x) => {
        const A = x.slice(0, batch * m * k).reshape([batch, ...flipsA ? [k, m] : [m, k]]);
        const B = x.slice(batch * m * k).cos().reshape(flipsB ? [n, k] : [k, n]);
        return tf.matMul(A, B, flipsA, flipsB).sin().sum();
      }, batch * m * k + k * n);
    },
  ));

/** Functions of a large matrix, whose loops can take its rows in blocks, or must not. */
const SWEEPS = {
  "a loss for each row": (A, w) => A.dot(w).softplus().sum(),
  "a loss with a guard": (A, w) => A.dot(w).abs().sqrt().sum(),
  "a loss that needs every row first": (A, w) => A.dot(w).logSumExp(),
  "a loss of neighbouring rows": (A, w) => A.dot(w).cumsum().sin().sum(),
  "a loss of reversed rows": (A, w) => A.dot(w).reverse().mul(A.dot(w).exp()).sum(),
  "three outputs": (A, w) => A.matMul(w.expandDims(1).mul([[1, -2, 3]])).logSumExp(1).sum(),
};

for (const [name, loss] of Object.entries(SWEEPS)) {
  Deno.test(`a sweep over a large matrix is right: ${name}`, () => {
    for (const [m, n] of [[2401, 57], [49, 2700]]) agrees((w) => loss(data(m, n).div(n), w), n);
  });
}

Deno.test("rows of any width are gathered, scattered and paired", () => {
  for (const width of [1, 2, 3, 4, 5, 12]) {
    const from = Array.from({ length: 41 }, (_, i) => i * i % 19);
    const points = (x) => x.reshape([19, width]);
    const lengths = (gaps) => gaps.square().sum(-1).add(1).sqrt().sum();
    agrees(
      (x) => lengths(points(x).gather(from).sub(points(x).gather(from.toReversed()))),
      19 * width,
    );
    agrees((x) => lengths(points(x).expandDims(0).sub(points(x).sin().expandDims(1))), 19 * width);
    agrees(
      (x) => tf.unstack(points(x), 1).reduce((a, b) => a.sin().mul(b)).exp().sum(),
      19 * width,
    );
  }
});

Deno.test("a maximum finds its winners when loops and scalar code both read it", () => {
  const x = wave(9);
  const rows = (x) => tf.concat([x, x.cos()]).reshape([6, 3]).tanh().exp();
  for (const extreme of ["max", "min"]) {
    const f = (x) => rows(x)[extreme](0).sum();
    const { value } = differentiate(f, x);
    const moved = (i, by) => value(x.with(i, x[i] + by));
    near(slope(f, x), x.map((_, i) => (moved(i, 1e-6) - moved(i, -1e-6)) / 2e-6), 1e-8);
  }
});

const VIEWS = [
  (a) => a.transpose(),
  (a, k) => a.reverse(axisOf(a, k)),
  (a) => a.reshape(a.shape.toReversed()),
  (a, k) => a.slice(along(a, k, Math.min(1, lengthOf(a, k) - 1), 0)),
  // Each element then ties with its copy.
  (a, k) => a.tile(along(a, k, 2, 1)),
  (a) => a.mul(-3),
];
const side = fc.constantFrom(2, 3, 3, 4, 5, 9);
const contests = fc.record({
  shape: fc.tuple(side, side, side),
  curve: fc.constantFrom("exp", "expm1", "log", "log1p", "sin", "cos", "tanh", "softplus"),
  views: fc.array(fc.tuple(fc.nat(VIEWS.length - 1), fc.nat(2)), { maxLength: 3 }),
  axis: fc.nat(2),
  extreme: fc.constantFrom(["max", "argMax"], ["min", "argMin"]),
  hasTies: fc.boolean(),
});

Deno.test("extremes find their winners behind any views, with ties and without", () =>
  forAll(contests, ({ shape, curve, views, axis, extreme: [extreme, position], hasTies }) => {
    const spread = wave(shape[0] * shape[1] * shape[2]).map((value) => 0.75 + 0.7 * value);
    const x0 = hasTies ? spread.map((_, i) => spread[i * i % 5]) : spread;
    const seen = (x) =>
      views.reduce((a, [view, k]) => VIEWS[view](a, k), x.reshape(shape)[curve]());
    const objective = (x) => seen(x)[extreme](axis).sum().add(seen(x)[position](axis).sum());
    const { functions } = recordProblem(checkProblem({ x0, objective }));
    const signatures = phrSignatures(functions);
    const heap = Heap.acquire();
    const [got, want] = [createProgram(heap, signatures), interpretProgram(signatures)].map(
      (program) => {
        const { inputs, outputs } = signatures.point;
        const operands = Object.fromEntries(
          Object.entries({ ...inputs, ...outputs }).map(([name, { size }]) => [
            name,
            heap.vector(size),
          ]),
        );
        operands.x.data.set(x0);
        program.parameter({ parameters: heap.vector(0) });
        program.point(operands);
        return [...operands.values.data, ...operands.gradient.data];
      },
    );
    heap.release();
    near(got, want, 1e-12);
  }));

/** A sum by halves, which no limit on depth cuts. */
const sumByHalves = (terms) =>
  terms.length === 1 ? terms[0] : sumByHalves(terms.slice(0, terms.length >> 1))
    .add(sumByHalves(terms.slice(terms.length >> 1)));

const MANY_TERMS = {
  "rows of tanh": (terms) => terms(240, (y) => y.tanh()),
  "a sum of sines": (terms) => [tf.addN(terms(300, (y) => y.sin()))],
  "a tree of branches": (terms) => [sumByHalves(terms(700, (y) => tf.where(y.less(0.5), y, 1)))],
};

for (const [name, rowsOf] of Object.entries(MANY_TERMS)) {
  Deno.test(`hundreds of terms make a module that the engine takes: ${name}`, () => {
    const inequalities = (x) => {
      const rows = rowsOf((count, term) =>
        Array.from({ length: count }, (_, k) => term(x.mul(1 + k / count)))
      );
      return Array.from(
        { length: Math.ceil(rows.length / 12) },
        (_, j) => tf.addN(rows.slice(12 * j, 12 * j + 12)),
      );
    };
    const problem = { x0: wave(11), objective: (x) => x.sum(), inequalities };
    const signatures = phrSignatures(recordProblem(checkProblem(problem)).functions);
    const heap = Heap.acquire();
    const ports = Object.values(signatures).map(({ inputs, outputs }) => (
      { inputs: Object.values(inputs), outputs: Object.values(outputs) }
    ));
    assert(compileProgram(heap, ports));
    const want = outputsOf(interpretProgram(signatures), heap, signatures);
    near(outputsOf(createProgram(heap, signatures), heap, signatures), want, 1e-9);
    heap.release();
  });
}

Deno.test("a module that the engine refuses runs without Wasm", () => {
  const { Module } = WebAssembly;
  for (const x of [wave(3), wave(300)]) {
    const f = differentiate((x) => x.sin().sum(), x);
    const gradient = new Float64Array(x.length);
    WebAssembly.Module = function () {
      throw new RangeError("WebAssembly.Compile is disallowed on the main thread");
    };
    try {
      f.gradient(Float64Array.from(x), gradient);
    } finally {
      WebAssembly.Module = Module;
    }
    near(gradient, x.map(Math.cos), 0);
  }
});

Deno.test("a negative half power of −0 is Infinity", () => {
  for (const exponent of [-0.5, -1.5, -2.5]) {
    for (const x of [[0], new Array(11).fill(0)]) {
      const { value } = differentiate((x) => x.neg().pow(exponent).sum(), x);
      assert.equal(value(Float64Array.from(x)), Infinity);
    }
  }
});

Deno.test("a chain of 100,000 scalar ops overflows no stack", () => {
  const chain = (x) => {
    let y = x.sum();
    for (let k = 0; k < 100_000; k++) y = y.add(1e-3);
    return y.square();
  };
  near(slope(chain, [1]), 202, 1e-9);
});

Deno.test("a long chain of vector steps compiles", () => {
  const steps = 600;
  const rate = 1 / steps;
  const decay = (x) => {
    for (let k = 0; k < steps; k++) x = x.sub(x.square().mul(rate));
    return x.sum();
  };
  const x = wave(21).map(Math.abs);
  const want = x.map((value) => {
    let derivative = 1;
    for (let k = 0; k < steps; k++) {
      derivative *= 1 - 2 * rate * value;
      value -= rate * value * value;
    }
    return derivative;
  });
  near(slope(decay, x), want, 1e-12);
});

Deno.test("a fused tensor far larger than the memory limit is never stored", () => {
  const n = 20_000;
  const f = differentiate((x) => x.expandDims(0).sub(x.expandDims(1)).abs().sum(), wave(n));
  near(f.value(new Float64Array(n).map((_, i) => i % 2)), n * n / 2, 0);
});
