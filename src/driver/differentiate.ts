/** Autodiff without a solver. */
import type { Functions } from "../model/formulation.ts";
import type { Vector } from "../linalg/heap.ts";
import { areEqual } from "../linalg/loops.ts";
import { gradientOf } from "../tape/reverse.ts";
import type { Tensor } from "../tensor/tensors.ts";
import { isList } from "../describe.ts";
import { refuse } from "../problem/complaints.ts";
import {
  type CurvatureProgram,
  curvatureSignatures,
  valueSignatures,
} from "../model/lagrangian.ts";
import { Evaluator } from "../model/evaluator.ts";
import { checkProblem } from "../problem/check.ts";
import { recordProblem } from "../problem/recording.ts";
import type { Named, TensorsOf, Variables } from "../problem/types.ts";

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

function gradientSignatures({ tape, x, parameters, objective }: Functions) {
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: { objective, gradient: gradientOf(tape, objective, x) } },
  };
}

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
export function differentiate<X extends Variables | Named<X>>(
  fn: (x: TensorsOf<X>) => Tensor,
  like: X,
): Differentiated {
  if (typeof fn !== "function") refuse("differentiate's fn", fn, "Give a function of tensors.");
  const problem = recordProblem(checkProblem({ x0: like, objective: fn }));
  const n = problem.x0.length;
  const evaluator = new Evaluator(problem);
  const [input, result, objective, none] = [n, n, 1, 0].map((size) => evaluator.heap.vector(size));
  const operands = { x: input, objective, gradient: result };
  /** The program of the Hessian's products, and the x at which it stands. */
  let curvature: { program: CurvatureProgram; x: Vector } | undefined;

  function checked<T>(name: string, vector: T): T {
    if (isList(vector) && vector.length === n) return vector;
    refuse(name, vector, `Give a Float64Array of ${n}, one for each variable.`);
  }
  function deliver(out: Float64Array): void {
    if (out instanceof Float64Array) checked("out", out).set(result.data);
    else refuse("out", out, `Give a Float64Array of ${n}, one for each variable.`);
  }

  return {
    warnings: problem.functions.warnings,
    value(x) {
      input.data.set(checked("x", x));
      evaluator.program(valueSignatures, input).point(operands);
      return objective.data[0];
    },
    gradient(x, out) {
      input.data.set(checked("x", x));
      evaluator.program(gradientSignatures, input).point(operands);
      deliver(out);
      return objective.data[0];
    },
    hessianVector(x, v, out) {
      if (!curvature || !areEqual(checked("x", x), curvature.x.data)) {
        const at = curvature?.x ?? evaluator.heap.vector(n);
        at.data.set(checked("x", x));
        curvature = { program: evaluator.program(curvatureSignatures, at), x: at };
        curvature.program.point({ x: at, y: none });
      }
      input.data.set(checked("v", v));
      curvature.program.direction({ v: input, D: none, w: none, product: result, Jv: none });
      deliver(out);
    },
  };
}
