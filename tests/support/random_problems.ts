/** Random convex problems whose solution is planted. */
import * as fc from "fast-check";
import { tf } from "../../mod.ts";
import { integers } from "./arbitraries.ts";
import { dot } from "./functions.ts";

/** How a row stands at the solution. A weak row touches with no multiplier, which is degenerate. */
const ROLES = ["slack", "pressing", "pressing", "weak", "equality", "opposed"];

/**
 * A strictly convex quadratic on a polyhedron. Small integer rows, and more of them than variables,
 * make dependent, repeated and zero rows common.
 */
export const plantedPolyhedra = fc.integer({ min: 1, max: 5 }).chain((n) =>
  fc.record({
    solution: integers(n, 20).map((list) => list.map((value) => value / 7)),
    x0: integers(n, 6),
    factor: fc.array(integers(n, 2), { maxLength: n }),
    rows: fc.array(fc.tuple(integers(n, 2), fc.constantFrom(...ROLES)), { maxLength: 2 * n + 2 }),
    walls: fc.array(fc.constantFrom("none", "none", "slack", "pressing", "fixed"), {
      minLength: n,
      maxLength: n,
    }),
  })
).map(({ solution, x0, factor, rows, walls }) => {
  const pull = solution.map((_, i) => walls[i] === "pressing" ? 1 : 0);
  const A = [];
  const lower = [];
  const upper = [];
  for (const [a, role] of rows) {
    const at = dot(a, solution);
    A.push(a);
    lower.push(role === "equality" ? at : -Infinity);
    upper.push(role === "slack" ? at + 1 : at);
    if (role === "opposed") {
      A.push(a.map((value) => -value));
      lower.push(-Infinity);
      upper.push(-at);
    }
    if (role !== "slack" && role !== "weak") a.forEach((value, i) => pull[i] -= value);
  }
  const gap = (wall) => wall === "none" ? Infinity : wall === "slack" ? 2 : 0;
  return {
    solution,
    constraints: {
      x0,
      linear: { A, lower, upper },
      bounds: {
        lower: solution.map((value, i) => value - gap(walls[i])),
        upper: solution.map((value, i) => walls[i] === "fixed" ? value : Infinity),
      },
    },
    expression(x) {
      const d = x.sub(solution);
      return tf.addN([d.add(pull).dot(d), ...factor.map((row) => d.dot(row).square())]);
    },
    plain(x) {
      const d = solution.map((value, i) => x[i] - value);
      return factor.reduce((sum, row) => sum + dot(row, d) ** 2, dot(d, d) + dot(pull, d));
    },
  };
});
