/** The residuals of a fit, and the minima that many starts found. */
import type { Result } from "../result.ts";
import { chart, fullWidth } from "./chart.ts";
import { FEW, inputAxis } from "./curve.ts";
import { COLOURS, figure, notes, section, table } from "./html.ts";
import type { Survey } from "./survey.ts";
import { extremesOf, Plot } from "./svg.ts";

/** The most rows of the table of minima, and the most variables in each. */
const SHOWN = { minima: 20, variables: 6 };
const HEIGHT = 220;

export function residualsSection({ checked: { curve, noise } }: Survey, result: Result): string {
  const residuals = result.residuals!;
  const axis = curve && inputAxis(curve);
  const across = (i: number) => axis ? curve.inputs.flat[i] : i;
  const kept = [...residuals.keys()].filter((i) => !noise!.leftOut.has(i))
    .sort((i, j) => across(i) - across(j));
  const points = extremesOf(kept, (i) => residuals[i]).map((i) => [across(i), residuals[i]]);
  const isWeighted = curve && kept.some((i) => curve.sigma[i] !== 1);
  const label = !curve ? "residual" : isWeighted ? "(curve − output) / sigma" : "curve − output";
  const picture = fullWidth((width) =>
    chart({
      x: axis ?? { label: "index", values: [0, residuals.length - 1], kind: "count" },
      y: { label, values: [0, ...points.map(([, y]) => y)] },
      marks: [
        Plot.ruleY([0], { stroke: COLOURS.muted }),
        Plot.dot(points, { fill: COLOURS.main, r: points.length <= FEW ? 2.5 : 1.3 }),
      ],
    }, { width, height: HEIGHT })
  );
  const meanSquare = kept.reduce((sum, i) => sum + residuals[i] ** 2, 0) / kept.length;
  const note = notes(
    `Their root mean square is ${figure(Math.sqrt(meanSquare), 3)}.`,
    points.length < kept.length && "Only the highest and lowest of each stretch are drawn.",
    "A pattern in them means that the model misses something.",
  );
  return section("Residuals", note, picture);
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
