import { sets, tf } from "../../mod.ts";
import { ends, solves } from "../support/assert.ts";
import { banana, distanceTo, of } from "../support/functions.ts";
import { HOCK_SCHITTKOWSKI } from "../../bench/hock_schittkowski.ts";

const ones = (n) => Array(n).fill(1);

const CHANGES = {
  "times 1e-14": (f) => f.mul(1e-14),
  "times 1e14": (f) => f.mul(1e14),
  "plus 1e9": (f) => f.add(1e9),
};

for (const [name, change] of Object.entries(CHANGES)) {
  Deno.test(`the objective ${name} changes neither the answer nor the status`, () => {
    const changed = (problem) => ({ ...problem, objective: (x) => change(problem.objective(x)) });
    for (const [, problem] of Object.values(HOCK_SCHITTKOWSKI)) {
      solves(changed(problem), ends("converged", problem).x, {}, 1e-6);
    }
    solves(changed({ x0: [-1.2, 1], objective: banana }), [1, 1], { method: "spg" }, 1e-6);
    solves(changed(HOCK_SCHITTKOWSKI[43][1]), [0, 1, 2, -1], {
      method: "augmented-lagrangian",
      inner: "spg",
    }, 1e-6);
    solves(changed({ x0: [1, 0, 0], objective: distanceTo([1, 1, -1]), set: sets.simplex() }), [
      0.5,
      0.5,
      0,
    ]);
    solves(
      changed({
        x0: Array(300).fill(0),
        objective: (x) => x.sub(1).mul(tf.range(1, 301).sqrt()).div(20).cosh().sum(),
      }),
      ones(300),
      {},
      1e-6,
    );
    ends("unbounded", changed({ x0: [1, 1], objective: of((a, b) => a.square().sub(b)) }));
    ends(
      "infeasible",
      changed({ x0: [1, 1], objective: banana, inequalities: (x) => x.square().sum().add(1) }),
    );
  });
}
