/** A fitted curve at any inputs, with its uncertainty by the delta method. */
import type { Vector } from "../linalg/heap.ts";
import { Evaluator } from "../model/evaluator.ts";
import type { Formulation, Functions } from "../model/formulation.ts";
import { pushForward } from "../tape/forward.ts";
import { Stage } from "../tape/node.ts";
import { rootOf } from "./covariance.ts";

function slopeSignatures({ tape, x, parameters, misfits }: Functions) {
  const v = tape.input(x.size, Stage.direction);
  const [slopes] = pushForward(tape, [misfits!], [[x, v]]);
  return {
    parameter: { inputs: { parameters }, outputs: {} },
    point: { inputs: { x }, outputs: { values: misfits! } },
    direction: { inputs: { v }, outputs: { slopes } },
  };
}

/**
 * The values of a problem's residuals at x, and their standard errors √(gᵀCg), for the slopes g of
 * each and the covariance C. Without a covariance the errors are NaN.
 */
export function valuesWithErrors(
  problem: Formulation,
  point: ArrayLike<number>,
  covariance: number[][] | undefined,
): { value: Float64Array; standardError: Float64Array } {
  const evaluator = new Evaluator(problem, { isBrief: true });
  try {
    const [n, count] = [point.length, problem.functions.misfits!.size];
    const [x, v, values, slopes] = [n, n, count, count].map((size) => evaluator.heap.vector(size));
    x.data.set(point);
    const program = evaluator.program(slopeSignatures, x);
    program.point({ x, values });
    const value = values.data.slice();
    if (!covariance) return { value, standardError: value.map(() => NaN) };
    const along = (direction: ArrayLike<number>): Vector => {
      v.data.set(direction);
      program.direction({ v, slopes });
      return slopes;
    };
    const variances = new Float64Array(count);
    for (const column of rootOf(covariance)) {
      along(column).data.forEach((slope, k) => variances[k] += slope * slope);
    }
    // A value that moves with a variable of unknown error has an unknown error too.
    covariance.forEach((row, i) => {
      if (Number.isFinite(row[i])) return;
      along(new Float64Array(n).with(i, 1)).data.forEach((slope, k) => {
        if (slope !== 0) variances[k] += row[i] ?? NaN;
      });
    });
    return { value, standardError: variances.map(Math.sqrt) };
  } finally {
    evaluator.heap.release();
  }
}
