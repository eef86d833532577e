/** The residuals of a fit, and the minima that many starts found. */
import type { Result } from "../result.ts";
import { chart, fullWidth } from "./chart.ts";
import { COLOURS, figure, section, table } from "./html.ts";
import { extremesOf, Plot } from "./svg.ts";

/** The most rows of the table of minima, and the most variables in each. */
const SHOWN = { minima: 20, variables: 6 };
const HEIGHT = 220;

export function residualsSection({ residuals, value }: Result): string {
  if (!residuals) return "";
  const points = extremesOf([...residuals.keys()], (i) => residuals[i]).map((
    i,
  ) => [i, residuals[i]]);
  const picture = fullWidth((width) =>
    chart({
      x: { label: "index in the flat residuals", values: [0, residuals.length - 1], kind: "count" },
      y: { label: "residual", values: [0, ...points.map(([, y]) => y)] },
      marks: [
        Plot.ruleY([0], { stroke: COLOURS.muted }),
        Plot.dot(points, { fill: COLOURS.main, r: points.length <= 200 ? 2.5 : 1.3 }),
      ],
    }, { width, height: HEIGHT })
  );
  const spread = figure(Math.sqrt(value / residuals.length), 3);
  return section(
    "Residuals",
    `There are ${residuals.length}, with a root mean square of ${spread}. A pattern in them means that the model misses something.`,
    picture,
  );
}

export function minimaSection({ minima }: Result): string {
  if (!minima?.length) return "";
  const picture = fullWidth((width) =>
    chart({
      x: { label: "value", values: minima.map(({ value }) => value) },
      y: {
        label: "starts that ended there",
        values: [0, ...minima.map(({ count }) => count)],
        kind: "count",
      },
      marks: [
        Plot.ruleX(minima, { x: "value", y: "count", stroke: COLOURS.muted }),
        Plot.dot(minima, {
          x: "value",
          y: "count",
          fill: (_, k) => k ? COLOURS.main : COLOURS.active,
        }),
      ],
    }, { width, height: HEIGHT })
  );
  const rows = minima.slice(0, SHOWN.minima).map(({ value, count, vector }) => ({
    x: Array.from(vector.subarray(0, SHOWN.variables), (x) => figure(x, 5)).join(", ") +
      (vector.length > SHOWN.variables ? ", …" : ""),
    value: figure(value, 10),
    starts: String(count),
  }));
  return section(
    "Minima",
    `The starts converged at ${minima.length} in all. The best is in orange.`,
    picture,
    table(rows),
  );
}
