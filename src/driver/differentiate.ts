/** Autodiff without a solver. */
import type { Program } from "../compile/signature.ts";
import { sameItems } from "../tape/layout.ts";
import { Stage } from "../tape/node.ts";
import { gradientOf } from "../tape/reverse.ts";
import type { Tensor } from "../tensor/tensors.ts";
import { isList, refuse } from "../problem/complaints.ts";
import { curvatureSignatures, valueSignatures } from "../model/lagrangian.ts";
import { type Builder, Machine } from "../model/evaluator.ts";
import { checkProblem } from "../problem/check.ts";
import { recordProblem } from "../problem/recording.ts";
import type { TensorsOf, Variables } from "../problem/types.ts";

/** A function and its derivatives, on flat vectors. */
export interface Differentiated {
  /** The value at x. */
  value(x: Float64Array): number;
  /** Fills `out` with the gradient at x, and returns the value. */
  gradient(x: Float64Array, out: Float64Array): number;
  /** Fills `out` with the Hessian at x times v. Further products at the same x cost less. */
  hessianVector(x: Float64Array, v: Float64Array, out: Float64Array): void;
  /** What recording noticed, such as data that had lost digits. Usually empty. */
  readonly warnings: readonly string[];
}

const gradientSignatures: Builder = ({ tape, x, parameters, objective }) => [
  { inputs: [parameters], outputs: [] },
  { inputs: [x], outputs: [objective, gradientOf(tape, objective, x)] },
];

/**
 * Records a scalar function of variables shaped as `like`, and compiles its derivatives.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { differentiate } from "@thalweg/optimize";
 *
 * const cubes = differentiate((x) => x.pow(3).sum(), [0, 0]);
 * const gradient = new Float64Array(2);
 * assert.equal(cubes.gradient(Float64Array.of(1, 2), gradient), 9);
 * assert.deepEqual([...gradient], [3, 12]);
 * ```
 */
export function differentiate<X extends Variables>(
  fn: (x: TensorsOf<X>) => Tensor,
  like: X,
): Differentiated {
  if (typeof fn !== "function") refuse("differentiate's fn", fn, "Give a function of tensors.");
  const problem = checkProblem({ x0: like, objective: fn }, 1);
  const n = problem.x0.length;
  const machine = new Machine(problem, recordProblem(problem, problem.x0, problem.parameters));
  const [at, result, value, none] = [n, n, 1, 0].map((size) => machine.heap.vector(size));
  const forValue = [at, value];
  const forGradient = [at, value, result];
  let products:
    | { program: Program; point: typeof forValue; direction: typeof forValue }
    | undefined;

  function checked<T>(name: string, vector: T): T {
    if (isList(vector) && vector.length === n) return vector;
    refuse(name, vector, `Give a Float64Array of ${n}, one for each variable.`);
  }
  function run(build: Builder, x: Float64Array, vectors: typeof forValue): number {
    at.data.set(checked("x", x));
    machine.program(build, at).run(Stage.point, vectors);
    return value.data[0];
  }
  function deliver(out: Float64Array): void {
    if (out instanceof Float64Array) checked("out", out).set(result.data);
    else refuse("out", out, `Give a Float64Array of ${n}, one for each variable.`);
  }

  return {
    warnings: machine.recording.warnings,
    value: (x) => run(valueSignatures, x, forValue),
    gradient(x, out) {
      const f = run(gradientSignatures, x, forGradient);
      deliver(out);
      return f;
    },
    hessianVector(x, v, out) {
      if (!products || !sameItems(checked("x", x), products.point[0].data)) {
        const point = products?.point ?? [machine.heap.vector(n), none];
        point[0].data.set(checked("x", x));
        const program = machine.program(curvatureSignatures, point[0]);
        program.run(Stage.point, point);
        products = { program, point, direction: [at, none, none, result, none] };
      }
      at.data.set(checked("v", v));
      products.program.run(Stage.direction, products.direction);
      deliver(out);
    },
  };
}
