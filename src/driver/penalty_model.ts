/** The subproblem of the surrogate search. It is small and smooth, so it is a problem for this library. */
import { largestMagnitude } from "../linalg/loops.ts";
import { moved, times } from "../linalg/arrays.ts";
import { excess } from "../model/ranges.ts";
import { valueOf } from "../methods/pattern/interpolation.ts";
import type { PenaltyModel } from "../methods/surrogate/surrogate_search.ts";
import { add, dot, mul, reshape, slice, sub, sum } from "../tensor/core.ts";
import type { Tensor } from "../tensor/tensors.ts";

/** Records a problem once, and solves it for parameters from a start. It returns the flat x. */
export type Compiler = (problem: object) => (options: object) => Float64Array;

type Tensors = Record<string, Tensor>;

/**
 * With the box mapped onto [0, 1] and each model divided by its range, every subproblem is in the
 * same units. `over` and `under` take up what each row is beyond its limits.
 */
function elasticProblem(d: number, m: number) {
  const zeros = (...shape: number[]) => new Float64Array(shape.reduce((a, b) => a * b));
  const models = (t: Tensor, { c, g, H }: Tensors) =>
    add(
      c,
      dot(
        add(reshape(g, [m + 1, d]), mul(0.5, reshape(dot(reshape(H, [-1, d]), t), [m + 1, d]))),
        t,
      ),
    );
  return {
    x0: { t: zeros(d), over: zeros(m), under: zeros(m) },
    parameters: {
      c: zeros(m + 1),
      g: zeros(m + 1, d),
      H: zeros(m + 1, d, d),
      weights: zeros(m + 1),
      lower: zeros(m),
      upper: zeros(m),
    },
    objective: ({ t, over, under }: Tensors, p: Tensors) =>
      add(
        mul(slice(p.weights, 0, 1), slice(models(t, p), 0, 1)),
        sum(mul(slice(p.weights, 1), add(over, under))),
      ),
    inequalities({ t, over, under }: Tensors, p: Tensors) {
      const rows = slice(models(t, p), 1);
      return [sub(sub(rows, over), p.upper), sub(sub(p.lower, under), rows)];
    },
    bounds: { lower: 0, upper: { t: 1 } },
  };
}

/** A limit is never put further away than this, since the scaled models vary by about 1. */
const OUT_OF_REACH = 2;

export function penaltyMinimiser(compile: Compiler): (model: PenaltyModel) => Float64Array {
  let solve: ReturnType<Compiler> | undefined;
  return ({ values, quadratics, weights, limits, box: { lower, upper } }) => {
    const d = lower.length;
    const widths = upper.map((high, i) => high - lower[i]);
    const scaled = quadratics.map((quadratic) => {
      const g = moved(quadratic.gradient, 1, times(quadratic.hessian, lower)).map((slope, i) =>
        slope * widths[i]
      );
      const H = quadratic.hessian.flatMap((row, i) =>
        Array.from(row, (entry, j) => entry * widths[i] * widths[j])
      );
      const range = [...g, ...H].reduce((total, term) => total + Math.abs(term), 0) || 1;
      return {
        c: valueOf(quadratic, lower) / range,
        g: g.map((slope) => slope / range),
        H: H.map((entry) => entry / range),
        range,
      };
    });
    const shifted = (side: Float64Array) =>
      side.map((limit, j) =>
        Math.max(
          -OUT_OF_REACH,
          Math.min(OUT_OF_REACH, (limit - values[j + 1]) / scaled[j + 1].range),
        )
      );
    const near = { lower: shifted(limits.lower), upper: shifted(limits.upper) };
    const pulls = Float64Array.from(weights, (weight, k) => weight * scaled[k].range);
    const parameters = {
      c: Float64Array.from(scaled, ({ c }) => c),
      g: Float64Array.from(scaled.flatMap(({ g }) => [...g])),
      H: Float64Array.from(scaled.flatMap(({ H }) => H)),
      weights: pulls.map((pull) => pull / largestMagnitude(pulls)),
      ...near,
    };
    const slack = (way: number) =>
      near.lower.map((_, j) => 1 + Math.max(0, way * excess(near, j, 0)));
    const x0 = {
      t: lower.map((low, i) => Math.max(0.01, -low / widths[i])),
      over: slack(1),
      under: slack(-1),
    };
    solve ??= compile(elasticProblem(d, values.length - 1));
    const t = solve({ x0, parameters, inner: "interior", maxIterations: 200 });
    return lower.map((low, i) => t[i] === 1 ? upper[i] : low + t[i] * widths[i]);
  };
}
