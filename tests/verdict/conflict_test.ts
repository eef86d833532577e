import assert from "node:assert/strict";
import { blackBox, minimize, tf } from "../../mod.ts";
import { resultJson, resultText } from "../../src/report/text.ts";
import { vertexOf } from "../../src/verdict/farkas.ts";
import { withoutPausing } from "../../src/pausing.ts";

const NONE = { equalities: [], inequalities: [], linear: [], lower: [], upper: [] };
const SEEDS = 60;
const list = (length, make) => Array.from({ length }, (_, i) => make(i));

/** Whether a · x ≤ b can hold for all of some rows [...a, b] of integers, by Fourier–Motzkin. */
function canHold(rows) {
  if (rows.length === 0 || rows[0].length === 1) return rows.every(([b]) => b >= 0n);
  const sums = rows.filter(([a]) => a > 0n).flatMap((p) =>
    rows.filter(([a]) => a < 0n).map((q) => p.map((v, i) => q[i] * p[0] - v * q[0]))
  );
  return canHold([...rows.filter(([a]) => a === 0n), ...sums].map((row) => row.slice(1)));
}

const isEmpty = (members) => !canHold(members.flat());

/** A model in small integers, which the solver gets with rows and variables in other units. */
function randomModel(seed, orders) {
  let state = seed * 7919;
  const integer = (from, to) => from + (state = state * 48271 % 2147483647) % (to - from + 1);
  const range = () => {
    const [at, kind] = [integer(-6, 6), integer(0, 5)];
    return [[at, at], [at, at + 2], [at, Infinity], [-Infinity, at]][kind < 4 ? kind : kind - 2];
  };
  const n = integer(2, 4);
  const A = list(integer(3, 8), () => list(n, () => integer(0, 3) && integer(-4, 4)));
  const limits = A.map(range);
  const box = list(n, () => integer(0, 2) ? range() : [-Infinity, Infinity]);
  const [r, s] = [A, box].map((all) => all.map(() => 10 ** integer(-orders, orders)));
  const ends = (a, [lower, upper]) =>
    [[...a.map((v) => -v), -lower], [...a, upper]].filter((row) => row[n] < Infinity)
      .map((row) => row.map(BigInt));
  const axis = (i) => list(n, (k) => Number(k === i));
  const sides = (all, by) => ({
    lower: all.map(([lower], k) => lower * by[k]),
    upper: all.map(([, upper], k) => upper * by[k]),
  });
  return {
    problem: {
      x0: s,
      objective: (x) => x.div(s).square().sum(),
      linear: { A: A.map((a, j) => a.map((v, i) => v * r[j] / s[i])), ...sides(limits, r) },
      bounds: sides(box, s),
    },
    exactly: ({ linear, lower, upper }) => [
      ...linear.map((j) => ends(A[j], limits[j])),
      ...lower.map((i) => ends(axis(i), [box[i][0], Infinity])),
      ...upper.map((i) => ends(axis(i), [-Infinity, box[i][1]])),
    ],
  };
}

for (const method of ["auto", "pattern-search"]) {
  Deno.test(`a linear conflict cannot hold, and can without any one member: ${method}`, () => {
    const faults = [];
    let count = 0;
    for (let seed = 1; seed <= SEEDS; seed++) {
      const { problem, exactly } = randomModel(seed, seed % 4);
      const result = minimize(problem, { method, history: true });
      if (result.success) continue;
      count++;
      const members = result.conflict && exactly(result.conflict);
      if (!members) faults.push(`${seed} is ${result.status}`);
      else if (!isEmpty(members)) faults.push(`${seed} can hold`);
      else if (members.some((_, k) => isEmpty(members.toSpliced(k, 1)))) {
        faults.push(`${seed} has one to spare`);
      } else if (!/is proven/.test(result.message)) faults.push(`${seed} is not proven`);
      else if (result.history.some(({ violation }) => violation < result.violation * (1 - 1e-12))) {
        faults.push(`${seed} is not least`);
      }
    }
    assert.deepEqual(faults, []);
    assert(count > SEEDS / 2);
  });

  Deno.test(`a curved row keeps only the bounds that it needs: ${method}`, () => {
    const result = minimize({
      x0: { a: 3, b: 1 },
      objective: ({ a, b }) => a.add(b),
      inequalities: ({ a, b }) => ({ idle: a.sub(50), disc: a.square().add(b.square()).sub(1) }),
      bounds: { lower: { a: 2, b: 0.5 } },
    }, { method });
    assert.deepEqual(result.conflict, { ...NONE, inequalities: [1], lower: [0] });
    assert.match(
      resultText(result, { colour: false }),
      /inequalities.disc, a ≥ 2\. That is only local/,
    );
  });
}

Deno.test("a proof that mixes two circles of rows is thinned to one", () => {
  const n = 300;
  const gradientOf = (j) => {
    const a = new Float64Array(2 * n);
    a[j] = 1;
    a[j - j % n + (j + 1) % n] = -1;
    return a;
  };
  const all = (value) => new Float64Array(2 * n).fill(value);
  const rows = {
    x: all(0),
    values: all(0),
    limits: { lower: all(-Infinity), upper: all(-1) },
    bounds: { lower: all(-Infinity), upper: all(Infinity) },
    tolerances: all(1e-8),
    gradientOf,
  };
  const vertex = withoutPausing(
    vertexOf({ isProof: true, rows: all(1), bounds: all(0) }, rows, () => {}),
  );
  const kept = [...vertex.rows.keys()].filter((j) => vertex.rows[j] > 0);
  assert.deepEqual([kept.length, kept[0] % n, kept.at(-1) - kept[0]], [n, 0, n - 1]);
});

Deno.test("rows with kinks have a conflict, and the saved result is a warm start", () => {
  const problem = {
    x0: [3, 1],
    objective: (x) => x.square().sum(),
    inequalities: (x) => [x.sum().sub(50), x.abs().sum().sub(1), tf.sub(3, x.sum())],
  };
  const result = minimize(problem);
  assert.deepEqual(result.conflict, { ...NONE, inequalities: [1, 2] });
  for (const text of [JSON.stringify(result), resultJson(result)]) {
    const warmStart = JSON.parse(text);
    assert.deepEqual(warmStart.conflict, result.conflict);
    assert.deepEqual(minimize(problem, { warmStart }).conflict, result.conflict);
  }
});

Deno.test("simulated rows are counted within their own field", () => {
  const result = minimize({
    x0: [3, 1],
    objective: blackBox(([a, b]) => a + b * b),
    inequalities: blackBox(([a, b]) => [a - 50, a * a + b * b - 1]),
    bounds: { lower: [2, -9] },
  });
  assert.deepEqual(result.conflict, { ...NONE, inequalities: [1], lower: [0] });
  assert.match(result.message, /inequalities\[1\], x\[0\] ≥ 2/);
});
