import { createProgram } from "../../src/compile/program.ts";
import { Heap } from "../../src/linalg/heap.ts";
import { Stage } from "../../src/tape/node.ts";
import { Tape } from "../../src/tape/tape.ts";
import { assert } from "../support/assert.ts";
import { wave } from "../support/functions.ts";

const SPECIAL = [
  0,
  Infinity,
  NaN,
  5e-324,
  1e-310,
  2 ** -1022,
  1e-17,
  1,
  709.78,
  709.79,
  745.1,
  745.2,
  1e22,
  1e300,
  Number.MAX_VALUE,
];
const spread = wave(20_000).map((value) => Math.asin(value) * 2 / Math.PI);
const ARGUMENTS = Float64Array.from([
  ...SPECIAL.flatMap((value) => [value, -value, 0.5]),
  ...[1, 3, 40, 760, 2e6].flatMap((size) => [...spread.map((value) => size * value)]),
  ...spread.map((value) => 10 ** (300 * value)),
  ...spread.map((value) => 1 + value * 10 ** (-12 * Math.abs(value))),
  ...spread.map((_, k) => k * 31 * Math.PI / 2),
]);

function compiled(operation, values = ARGUMENTS) {
  const tape = new Tape();
  const heap = new Heap({ wasm: true });
  const x = tape.input(values.length, Stage.point);
  const program = createProgram(heap, {
    parameter: { inputs: {}, outputs: {} },
    point: { inputs: { x }, outputs: { y: tape.map(operation, x) } },
  });
  const operands = { x: heap.vector(x.size), y: heap.vector(x.size) };
  operands.x.data.set(values);
  program.point(operands);
  return operands.y.data;
}

function ulpsApart(a, b) {
  if (Object.is(a, b)) return 0;
  if (!Number.isFinite(a) || !Number.isFinite(b) || a === b) return Infinity;
  const [bitsA, bitsB] = new BigInt64Array(Float64Array.of(a, b).buffer);
  return Math.abs(Number(bitsA - bitsB));
}

for (const name of ["exp", "expm1", "log", "log1p", "sin", "cos", "tanh"]) {
  Deno.test(`SIMD ${name} is within 2 ulp of Math.${name}, and exact at special values`, () => {
    compiled(name).forEach((got, i) => {
      const want = Math[name](ARGUMENTS[i]);
      assert(ulpsApart(got, want) <= 2, `${name}(${ARGUMENTS[i]}) is ${got}, want ${want}`);
    });
  });

  Deno.test(`${name} gives the same bits in scalar code, and beside any neighbour`, () => {
    const values = spread.slice(0, 64).map((value) => 2 + value);
    const want = [...compiled(name, values)];
    const besideNaN = compiled(name, [...values].flatMap((value) => [value, NaN]));
    assert.deepEqual([...besideNaN].filter((_, i) => i % 2 === 0), want);
    for (let k = 0; k < values.length; k += 8) {
      assert.deepEqual([...compiled(name, values.slice(k, k + 8))], want.slice(k, k + 8));
    }
  });
}
