/** The cheapest tonne of feed that meets a nutritionist's limits, and what each limit costs. */
import { minimize, type Problem } from "@thalweg/optimize";

export const feeds: string[] = ["maize", "soya", "oats", "bran", "limestone"];
/** For one kg of each. */
export const prices: number[] = [0.21, 0.45, 0.19, 0.16, 0.05];
const protein = [0.085, 0.46, 0.11, 0.155, 0];
const fibre = [0.022, 0.06, 0.11, 0.1, 0];
const calcium = [0.0002, 0.003, 0.001, 0.0013, 0.38];

const problem: Problem<number[]> = {
  x0: [0, 0, 0, 0, 0],
  objective: (kg) => kg.dot(prices),
  equalities: (kg) => ({ tonne: kg.sum().sub(1000) }),
  inequalities: (kg) => ({
    protein: { value: kg.dot(protein), lower: 180, upper: 200 },
    fibre: { value: kg.dot(fibre), upper: 50 },
    calcium: { value: kg.dot(calcium), upper: 10 },
  }),
  bounds: { lower: 0 },
};

if (import.meta.main) {
  const { x, value, multipliers, constraints } = minimize(problem);
  console.log(`A tonne costs ${value.toFixed(2)}.`);
  console.table(feeds.map((feed, k) => ({
    feed,
    kg: x[k].toFixed(1),
    "too dear by": Math.abs(multipliers!.bounds[k]).toFixed(3),
  })));
  const { multiplier } = constraints!.inequalities.protein;
  console.log(`One more kg of protein costs ${(-multiplier).toFixed(3)}.`);
}

export default problem;
