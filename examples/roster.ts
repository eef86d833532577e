/** Who works on which day: enough staff each day, at the least cost in unwanted shifts. */
import { minimize, type Problem, tf } from "@thalweg/optimize";

export const needed: number[] = [3, 3, 3, 3, 4, 4, 2];
/** How much each person dislikes each day, from Monday. */
export const dislikes: number[][] = [
  [0, 0, 1, 0, 2, 5, 5],
  [3, 0, 0, 1, 0, 2, 4],
  [0, 4, 0, 0, 1, 3, 1],
  [1, 1, 5, 0, 0, 1, 3],
  [2, 0, 0, 4, 3, 0, 0],
];

const problem: Problem<number[][]> = {
  x0: dislikes.map((week) => week.map(() => 0)),
  integer: true,
  bounds: { lower: 0, upper: 1 },
  objective: (works) => works.mul(dislikes).sum(),
  inequalities: (works) => ({
    staffed: { value: works.sum(0), lower: needed },
    days: { value: works.sum(1), lower: 4, upper: 5 },
    // Of any four days in a row, one is free.
    rest: { value: tf.addN([0, 1, 2, 3].map((day) => works.slice([0, day], [-1, 4]))), upper: 3 },
  }),
};

if (import.meta.main) {
  const { x, value } = minimize(problem);
  console.log("M T W T F S S");
  for (const week of x) console.log(week.map((works) => works ? "x" : ".").join(" "));
  console.log(`The unwanted shifts add up to ${value}.`);
}

export default problem;
