/** A production plan, as a linear programme, beside the `highs` package. Both times include set-up. */
import loadHighs from "highs";
import { minimize, tf } from "../mod.ts";
import { wave } from "./functions.ts";
import { near } from "./near.ts";

// The package's types describe its CommonJS build.
const highs = await (loadHighs as unknown as typeof loadHighs.default)();

/** How much of each product to make and to store in each week, on machines that they share. */
function planOf(products: number, weeks: number) {
  const size = products * weeks;
  const noise = wave(size);
  const made = (product: number, week: number) => week * products + product;
  const rows: { columns: number[]; values: number[]; lower: number; upper: number }[] = [];
  for (let week = 0; week < weeks; week++) {
    for (let product = 0; product < products; product++) {
      const k = made(product, week);
      const demand = 100 + 60 * noise[k];
      const columns = week ? [k, size + k, size + k - products] : [k, size + k];
      rows.push({
        columns,
        values: [1, -1, 1].slice(0, columns.length),
        lower: demand,
        upper: demand,
      });
    }
    for (let first = 0; first + 10 <= products; first += 5) {
      const columns = Array.from({ length: 10 }, (_, k) => made(first + k, week));
      rows.push({ columns, values: columns.map(() => 1), lower: 0, upper: week < 2 ? 1600 : 1050 });
    }
  }
  const cost = Array.from(
    { length: 2 * size },
    (_, k) => k < size ? 10 + 2 * Math.sin(k * k) : 0.3,
  );
  return { rows, cost };
}

type Plan = ReturnType<typeof planOf>;

function byThalweg({ rows, cost }: Plan): number {
  const { success, message, value } = minimize({
    x0: new Float64Array(cost.length),
    objective: (x) => x.dot(tf.tensor1d(cost)),
    linear: {
      A: rows.map(({ columns, values }) => ({ columns, values })),
      lower: rows.map(({ lower }) => lower),
      upper: rows.map(({ upper }) => upper),
    },
    bounds: { lower: 0 },
  });
  if (!success) throw new Error(message);
  return value;
}

function byHighs({ rows, cost }: Plan): number {
  const size = { numCols: cost.length, numRows: rows.length };
  const starts = [0];
  for (const { columns } of rows) starts.push(starts.at(-1)! + columns.length);
  const model = highs.createModel({
    ...size,
    colCost: cost,
    colLower: cost.map(() => 0),
    colUpper: cost.map(() => highs.infinity),
    rowLower: rows.map(({ lower }) => lower),
    rowUpper: rows.map(({ upper }) => upper),
    matrix: {
      format: "csr",
      ...size,
      starts,
      indices: rows.flatMap(({ columns }) => columns),
      values: rows.flatMap(({ values }) => values),
    },
  });
  model.options.set({ output_flag: false });
  model.run();
  const value = model.getObjectiveValue();
  model.dispose();
  return value;
}

for (const [products, weeks] of [[10, 12], [100, 52]]) {
  const plan = planOf(products, weeks);
  near(byThalweg(plan) / byHighs(plan), 1, 1e-9);
  const group = `plan of ${plan.cost.length} variables`;
  Deno.bench({ group, name: "Thalweg", n: 5 }, () => void byThalweg(plan));
  Deno.bench({ group, name: "highs", n: 5 }, () => void byHighs(plan));
}
