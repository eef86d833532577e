/** The residuals of a fit, and the minima that many starts found. */
import type { Result } from "../result.ts";
import { COLOURS, figure, section, table } from "./html.ts";
import { Plot, svgOf, thinned } from "./svg.ts";

/** The most rows of the table of minima, and the most variables in each. */
const SHOWN = { minima: 20, variables: 6 };

const FRAME = { width: 1000, height: 220, marginTop: 28, marginLeft: 66, marginBottom: 36 };

export function residualsSection({ residuals, value }: Result): string {
  if (!residuals) return "";
  const picture = svgOf({
    ...FRAME,
    x: { label: "index in the flat residuals", tickFormat: "d" },
    y: { label: "residual", grid: true, ticks: 5, nice: true },
    marks: [
      Plot.ruleY([0], { stroke: COLOURS.muted }),
      Plot.dot(thinned([...residuals.keys()]), {
        x: (i) => i,
        y: (i) => residuals[i],
        fill: COLOURS.main,
        r: 2.5,
      }),
    ],
  });
  const spread = figure(Math.sqrt(value / residuals.length), 3);
  return section(
    "Residuals",
    `There are ${residuals.length}, with a root mean square of ${spread}. A pattern in them means that the model misses something.`,
    picture,
  );
}

export function minimaSection({ minima }: Result): string {
  if (!minima?.length) return "";
  const picture = svgOf({
    ...FRAME,
    x: { label: "value", nice: true, inset: 20 },
    y: { label: "starts that ended there", grid: true, tickFormat: "d", interval: 1 },
    marks: [
      Plot.ruleX(minima, { x: "value", y: "count", stroke: COLOURS.muted }),
      Plot.dot(minima, {
        x: "value",
        y: "count",
        fill: (_, k) => k ? COLOURS.main : COLOURS.active,
      }),
    ],
  });
  const rows = minima.slice(0, SHOWN.minima).map(({ value, count, vector }) => [
    Array.from(vector.subarray(0, SHOWN.variables), (x) => figure(x, 5)).join(", ") +
    (vector.length > SHOWN.variables ? ", …" : ""),
    figure(value, 10),
    String(count),
  ]);
  return section(
    "Minima",
    `The starts converged at ${minima.length} in all. The best is in orange.`,
    picture,
    table(["x", "value", "starts"], rows),
  );
}
