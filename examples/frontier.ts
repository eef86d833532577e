/** The portfolios of least risk for a rising return, each solved from the last. */
import { compile, type Problem, type Result, tf } from "@thalweg/optimize";

export const returns: number[] = [0.03, 0.06, 0.09, 0.12];
export const covariance: number[][] = [
  [0.002, 0.001, 0, 0],
  [0.001, 0.01, 0.004, 0.003],
  [0, 0.004, 0.03, 0.012],
  [0, 0.003, 0.012, 0.07],
];

const problem: Problem<number[], { floor: number }> = {
  x0: [0.25, 0.25, 0.25, 0.25],
  parameters: { floor: 0.08 },
  objective: (weights) => tf.dot(covariance, weights).dot(weights),
  equalities: (weights) => ({ budget: weights.sum().sub(1) }),
  inequalities: (weights, { floor }) => ({ return: floor.sub(weights.dot(returns)) }),
  bounds: { lower: 0 },
};

export function frontier(floors: number[]): Result<number[]>[] {
  const { solve } = compile(problem);
  const results: Result<number[]>[] = [];
  for (const floor of floors) {
    results.push(solve({ parameters: { floor }, warmStart: results.at(-1) }));
  }
  return results;
}

if (import.meta.main) {
  const floors = [0.04, 0.06, 0.08, 0.1, 0.11];
  console.table(
    frontier(floors).map(({ x, value }, k) => ({
      return: floors[k],
      risk: Math.sqrt(value).toFixed(4),
      weights: x.map((weight) => weight.toFixed(2)).join(" "),
    })),
  );
}

export default problem;
