/**
 * A lasso path: as the penalty on |coefficients| falls, the causes of a signal enter one by one.
 * Each solve starts from the last.
 */
import { compile, type Problem, type Result, tf } from "@thalweg/optimize";

const noise = (k: number) => Math.sin(k * k);
const features = Array.from(
  { length: 80 },
  (_, i) => Array.from({ length: 12 }, (_, j) => noise(12 * i + j + 1)),
);
const signal = features.map((row, i) => 3 * row[0] - 2 * row[4] + row[9] + 0.1 * noise(1000 + i));

const problem: Problem<number[], { penalty: number }> = {
  x0: new Array(12).fill(0),
  parameters: { penalty: 0.1 },
  objective: (coefficients, { penalty }) =>
    tf.dot(features, coefficients).sub(signal).square().mean().div(2).add(
      coefficients.abs().sum().mul(penalty),
    ),
};

export function path(penalties: number[]): Result<number[]>[] {
  const { solve } = compile(problem);
  const results: Result<number[]>[] = [];
  for (const penalty of penalties) {
    results.push(solve({ parameters: { penalty }, warmStart: results.at(-1) }));
  }
  return results;
}

if (import.meta.main) {
  console.table(
    path([2, 1.2, 0.7, 0.1]).map(({ x }) => x.map((value) => Number(value.toFixed(3)))),
  );
}

export default problem;
