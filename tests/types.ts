/** What the types must accept and refuse. `deno task check` checks this file, and nothing runs it. */
import {
  blackBox,
  type Bound,
  compile,
  type Constraints,
  type CurveFit,
  curveFit,
  differentiate,
  type Evaluations,
  type Interval,
  leastSquares,
  type LinearConstraints,
  type Method,
  minimize,
  type Multipliers,
  type Prediction,
  type Problem,
  type Result,
  tf,
} from "../mod.ts";
import { renderReport } from "../src/report/mod.ts";

interface Beam {
  width: number;
  heights: number[];
}
interface Loads {
  tip: number;
}
declare const x0: Beam;
declare const parameters: Loads;

const beam: Problem<Beam, Loads> = {
  x0,
  parameters,
  objective: ({ width, heights }, { tip }) => tip.div(width.mul(heights)).sum(),
  bounds: { lower: { width: 0.1 } },
};
const result: Result<Beam> = compile(beam).solve({ parameters: { tip: 2 } });
export const solved: Beam = minimize({ x0, objective: ({ width }) => width.square() }).x;
export const errors: Beam = leastSquares({ x0, residuals: ({ heights }) => heights })
  .standardErrors!;
differentiate(({ width }) => width, x0);
renderReport(beam, result);

const bare: Problem = { x0: [1, 2], objective: (x) => tf.outerProduct(x, x).add(x.square()).sum() };
const bareRecord: Problem = { x0: { a: 1 }, objective: ({ a }) => a.square() };
for (const problem of [bare, bareRecord]) renderReport(problem, minimize(problem));
minimize({ x0: [1, 2], objective: (x) => tf.outerProduct(x, x).sum() });
minimize({
  x0: { w: [[[1]]], s: [[1]] },
  objective: ({ w, s }) => tf.conv1d(s, w, 1, "same").sum(),
});

declare const onList: Problem<number[]>;
export const wider: Problem<number[] | number[][]> = onList;
export const ofAnyList = <X extends number[]>(x0: X): Problem<X> => ({
  x0,
  objective: (x) => x.sum(),
});

export const parts: [Method, Evaluations, Multipliers?] = [
  result.method,
  result.evaluations,
  result.multipliers,
];
export const fields: [Bound<Beam>?, LinearConstraints?] = [beam.bounds?.lower, beam.linear];
export const rows = (x: tf.Tensor): Constraints => ({ limit: x });

interface Labelled {
  name: string;
}
declare const labelled: Labelled;
// @ts-expect-error: a variable is numbers.
minimize({ x0: labelled, objective: () => tf.scalar(0) });
// @ts-expect-error: so is a start that is no record.
minimize({ x0: "1", objective: () => tf.scalar(0) });
// @ts-expect-error: there is no such variable.
minimize({ x0, objective: ({ depth }) => depth });

const feed = minimize({
  x0: { corn: 1, soy: [1, 1] },
  objective: ({ corn }) => corn,
  equalities: ({ corn }) => ({ batch: corn.sub(1) }),
  inequalities: ({ corn, soy }) => ({
    protein: { value: corn, lower: 1 },
    each: { value: soy.as1D(), upper: [1, 2] },
  }),
});
export const prices: [number, number, Float64Array] = [
  feed.constraints.equalities.batch.value,
  feed.constraints.inequalities.protein.multiplier,
  feed.constraints.inequalities.each.value,
];
export const plain: Result<{ corn: number; soy: number[] }> = feed;
// @ts-expect-error: there is no such constraint.
feed.constraints.inequalities.fibre;
compile(beam).solve({ bounds: { upper: { width: 2 } } });

const slope = tf.variable(tf.scalar(0));
declare const network: { trainableWeights: { read(): tf.Tensor }[]; name: string };
export const trained: Float64Array =
  minimize({ variables: [slope], objective: () => slope.square(), bounds: { lower: [0] } }).vector;
export const priced: number = minimize({
  variables: [network, slope, ...network.trainableWeights],
  parameters: { cap: 1 },
  objective: ({ cap }) => tf.grad((t) => t.mul(slope))(cap),
  inequalities: ({ cap }) => ({ steep: slope.sub(cap) }),
}).constraints.inequalities.steep.multiplier;
leastSquares({ variables: network, residuals: () => [slope] }).x.map((block) => block);
compile({ variables: network, parameters, objective: ({ tip }) => tip }).solve({ parameters });
// @ts-expect-error: there is one start
minimize({ x0: 1, variables: [slope], objective: () => slope });
// @ts-expect-error: a tensor is not a variable
minimize({ variables: [tf.scalar(1)], objective: () => slope });
// @ts-expect-error: there is no such parameter
minimize({ variables: network, parameters, objective: ({ top }) => top });
export const listed: tf.Tensor[] = minimize({
  x0: [tf.zeros([2]), tf.scalar(0)],
  objective: ([a, b]) => a.sum().add(b),
  bounds: { lower: [[0, 1], 0] },
}).x;

/** It accepts T only if that is not `any`. */
declare function typed<T>(value: T, ...none: 0 extends 1 & T ? [never] : []): T;

const decay: CurveFit<Beam> = {
  model: (t, { width, heights }) => typed(t).mul(typed(width)).add(heights.sum()),
  inputs: new Float64Array(3),
  outputs: [1, 2, 3],
  sigma: 2,
  loss: "soft-l1",
  x0,
};
const fit = curveFit(decay, { confidence: 0.9 });
const band: Prediction = typed(fit.predict([1], { sigma: [2] }));
export const fitted: [Interval<Beam>, number, number, Float64Array] = [
  typed(fit.intervals!),
  typed(fit.degreesOfFreedom!),
  typed(fit.rSquared),
  typed(band.confidence.upper),
];
renderReport(decay, fit);
compile(decay).solve().predict?.([1]);
curveFit({ plainModel: (t, x) => typed(t) * typed(x.width), inputs: [1], outputs: [1], x0 });
curveFit({ plainModel: ([u, v], k) => typed(u) * v * k, inputs: [[1, 2]], outputs: [1], x0: 1 });
curveFit({ ...decay, inequalities: ({ width }) => ({ fits: { value: width, upper: 2 } }) })
  .constraints.inequalities.fits.multiplier.toFixed();
leastSquares({ x0, residuals: blackBox(([width]) => [typed(width), 1]), loss: "cauchy" });
// @ts-expect-error: there is no such loss.
curveFit({ ...decay, loss: "soft_l1" });
// @ts-expect-error: there is no such variable.
fit.intervals!.lower.depth;
// @ts-expect-error: an input of one number is no list.
curveFit({ plainModel: ([u], k) => u * k, inputs: [1], outputs: [1], x0: 1 });
