import { blackBox, minimize, minimizeAsync, ProblemError } from "../../mod.ts";
import { assert, refuses, solves } from "../support/assert.ts";

const x0 = { a: 1, b: 2 };

Deno.test("an operator on tensors is answered with the methods to use", () => {
  for (
    const objective of [
      ({ a, b }) => a.sub(2 * b),
      ({ a, b }) => a.square() + b.square(),
      ({ a }) => a.square() + 1,
      ({ a, b }) => a.sub(b + 1),
    ]
  ) refuses(() => minimize({ x0, objective }), /a\.add\(b\) for a \+ b, and b\.mul\(2\)/);
  refuses(() => minimize({ x0, objective: ({ a, b }) => (a + b).square() }), /a\.add\(b\)/);
});

Deno.test("a black box that reads names is told that its x is flat", async () => {
  const flat = /x is a flat Float64Array, in the order of x0: a is x\[0\], b is x\[1\]/;
  const byName = ({ a, b }) => a * a + b * b;
  for (
    const problem of [
      { objective: blackBox(byName) },
      { objective: blackBox(byName, () => {}) },
      { objective: ({ a }) => a.square(), equalities: blackBox(byName) },
    ]
  ) refuses(() => minimize({ x0, ...problem }), flat);
  const objective = blackBox((x) => Promise.resolve(x).then(byName));
  await assert.rejects(minimizeAsync({ x0, objective }), ProblemError);
});

Deno.test("a variable may share its name with a property of arrays", () => {
  const objective = blackBox((x) => (x[0] - x.length) ** 2 + structuredClone(x)[1] ** 2);
  solves({ x0: { length: 1, width: 1 }, objective }, [2, 0], {}, 1e-6);
});

Deno.test("the name of a SciPy method gets the equivalent", () => {
  const problem = { x0: 1, objective: (x) => x.square() };
  const equivalents = {
    "SLSQP": /"augmented-lagrangian"/,
    "L-BFGS-B": /"newton"/,
    "Nelder-Mead": /"pattern-search"/,
    "lm": /leastSquares/,
    "hybr": /equalities/,
  };
  for (const [method, advice] of Object.entries(equivalents)) {
    refuses(() => minimize(problem, { method }), advice);
  }
});
