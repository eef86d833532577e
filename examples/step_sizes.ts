/**
 * Gradient descent on x² − 2x + y², with a fixed step that is too long, a little long, and right.
 */
import { minimize, type Options, type Problem, type Result } from "@thalweg/optimize";

const problem: Problem<{ x: number; y: number }> = {
  x0: { x: -1, y: 1 },
  objective: ({ x, y }) => x.square().sub(x.mul(2)).add(y.square()),
};

export const options: Options = { method: "gradient-descent", step: 0.75 };

export function descend(step: number): Result<{ x: number; y: number }> {
  return minimize(problem, { method: "gradient-descent", step, history: true });
}

if (import.meta.main) {
  for (const step of [1.5, 0.75, 0.5]) {
    const { status, iterations, history = [] } = descend(step);
    const path = history.slice(0, 4).map(({ x: { x, y } }) => `(${x}, ${y})`).join(" ");
    console.log(`step ${step}: ${status} after ${iterations}, by way of ${path}`);
  }
}

export default problem;
