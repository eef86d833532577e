/** The parts of branch and bound, each alone. */
import * as fc from "fast-check";
import { PseudoCosts } from "../../src/integer/branching.ts";
import { OpenNodes } from "../../src/integer/open_nodes.ts";
import { Propagation } from "../../src/integer/propagation.ts";
import { Search } from "../../src/integer/search.ts";
import { Tree } from "../../src/integer/tree.ts";
import { forAll, integers } from "../support/arbitraries.ts";
import { assert } from "../support/assert.ts";

const box = (lower, upper) => ({
  lower: Float64Array.from(lower),
  upper: Float64Array.from(upper),
});
const rowOf = (entries, lower, upper) => {
  const columns = Int32Array.from(entries.keys()).filter((i) => entries[i] !== 0);
  return {
    columns,
    values: Float64Array.from(columns, (i) => entries[i]),
    offset: 0,
    lower,
    upper,
  };
};

Deno.test("tightening keeps every feasible whole point", () =>
  forAll(fc.array(integers(5, 5), { minLength: 1, maxLength: 3 }), (lists) => {
    const rows = lists.map(([a, b, c, low, width]) =>
      rowOf([a / 3, b, c], low, low + Math.abs(width))
    );
    const domain = box([-2, -2, -2], [2, Infinity, 2]);
    const holds = new Propagation(rows, domain, Int32Array.of(0, 1), 1e-8).tighten(domain);
    for (let k = 0; k < 125; k++) {
      const x = [k % 5, Math.floor(k / 5) % 5, Math.floor(k / 25)].map((v) => v - 2);
      const isFeasible = rows.every(({ columns, values, lower, upper }) => {
        const sum = values.reduce((sum, a, at) => sum + a * x[columns[at]], 0);
        return sum >= lower && sum <= upper;
      });
      const isKept = x.every((v, i) => v >= domain.lower[i] - 1e-9 && v <= domain.upper[i] + 1e-9);
      assert(!isFeasible || holds && isKept);
    }
  }));

Deno.test("a choice that is made settles the others, and what they switch on", () => {
  const own = box([0, 0, 0, 0], [1, 1, Infinity, Infinity]);
  const rows = [
    rowOf([1, 1], 1, 1),
    rowOf([0, -50, 1], -Infinity, 0),
    rowOf([-9, 0, 0, 1], -Infinity, 0),
  ];
  const propagation = new Propagation(rows, own, Int32Array.of(0, 1), 1e-8);
  const domain = propagation.domainOf(box([1], [1]));
  assert(propagation.tighten(domain));
  assert.deepEqual([...domain.upper], [1, 0, 0, 9]);
  assert.deepEqual([...propagation.boundsFor(domain, own).upper], [1, 0, 0, Infinity]);
  assert(!propagation.tighten(propagation.domainOf(box([1, 1], [1, 1]))));
});

Deno.test("pseudo-costs choose the variable that has cost the most on both sides", () => {
  const costs = new PseudoCosts(new Search(Int32Array.of(0, 1), box([0, 0], [1, 1]), 0));
  const x = Float64Array.of(0.5, 0.8);
  assert.equal(costs.choose([0, 1], x).variable, 0);
  for (const step of [-0.5, 0.5]) [1, 9].forEach((rise, i) => costs.learn(i, step, rise));
  assert.deepEqual(costs.choose([0, 1], x), { variable: 1, below: 0, isUpFirst: true });
});

Deno.test("open nodes come out lowest first, and the highest are forgotten when memory is full", () => {
  const open = new OpenNodes(8 * 1100);
  const start = { vector: new Float64Array(1) };
  for (const bound of [5, 1, 7, 3, 2, 8, 4, 6]) open.add({ bound, start });
  assert.deepEqual([open.count, open.forgotten], [8, Infinity]);
  open.add({ bound: 0, start });
  assert.equal(open.forgotten, 4);
  assert.deepEqual([0, 1, 2, 3].map(() => open.takeBest().bound), [0, 1, 2, 3]);
});

/** Searches for the whole number nearest to 4.3, by solves that stall within the bounds that `fails` picks. */
function searchWith(fails) {
  const bounds = box([0], [9]);
  function* relax({ lower: [low], upper: [high] }) {
    yield;
    const x = Math.max(low, Math.min(high, 4.3));
    const solution = { vector: Float64Array.of(x), value: (x - 4.3) ** 2, infeasibility: 0 };
    return fails(low, high)
      ? { ...solution, value: NaN, status: "stalled" }
      : { ...solution, status: "converged" };
  }
  const search = new Search(Int32Array.of(0), bounds, 0, relax);
  const propagation = new Propagation([], bounds, search.whole, 0);
  const forest = { search, propagation, costs: new PseudoCosts(search), roundUp: (value) => value };
  const tree = new Tree(forest, bounds, { vector: Float64Array.of(0) });
  Array.from(tree.grow(Infinity));
  return { x: search.incumbent.vector[0], isProven: tree.lost >= search.cutoff };
}

Deno.test("a node that cannot be solved is split, and only a leaf that cannot be costs the proof", () => {
  assert.deepEqual(searchWith((low, high) => high - low > 2), { x: 4, isProven: true });
  assert.deepEqual(searchWith((low, high) => low <= 4 && high >= 4), { x: 5, isProven: false });
});
