/** What the types must accept and refuse. `deno task check` checks this file, and nothing runs it. */
import {
  type Bound,
  compile,
  type Constraints,
  differentiate,
  type Evaluations,
  leastSquares,
  type LinearConstraints,
  type Method,
  minimize,
  type Multipliers,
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
