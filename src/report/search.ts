/** The best value, the bound and the gap over the nodes of branch and bound. */
import type { Result } from "../result.ts";
import { chart, row } from "./chart.ts";
import { COLOURS, counted, notes, section } from "./html.ts";
import type { Survey } from "./survey.ts";
import { Plot, thinned } from "./svg.ts";

export function searchSection(_: Survey, { history, iterations }: Result): string {
  if (!history) return section("Search", "Solve with history: true to see it.");
  const shown = thinned(history);
  // The gap is infinite until there is a whole point. JSON makes null of that.
  const found = shown.filter(({ optimality }) => Number.isFinite(optimality));
  const best = found.map(({ iteration, value }) => [iteration, value]);
  const bounds = shown.flatMap(({ iteration, bound }) =>
    bound === undefined ? [] : [[iteration, bound]]
  );
  const gaps = found.flatMap(({ iteration, optimality }) =>
    bounds.length > 0 && optimality > 0 ? [[iteration, optimality]] : []
  );
  const x = {
    label: "nodes",
    values: shown.map(({ iteration }) => iteration),
    kind: "count",
  } as const;
  const heights = (points: number[][]) => points.map(([, y]) => y);
  const steps = (points: number[][], stroke: string) => [
    Plot.line(points, { stroke, curve: "step-after" }),
    Plot.dot(points.slice(-1), { fill: stroke, r: 2.5 }),
  ];
  const plots = [
    best.length + bounds.length > 0 && chart({
      x,
      y: {
        label: bounds.length ? "best value and bound" : "best value",
        values: heights([...best, ...bounds]),
      },
      marks: [...steps(bounds, COLOURS.muted), ...steps(best, COLOURS.main)],
    }),
    gaps.length > 0 && chart({
      x,
      y: { label: "gap", values: heights(gaps), kind: "logarithmic" },
      marks: steps(gaps, COLOURS.main),
    }),
  ];
  const note = notes(
    `The search took ${counted(iterations, "node")}.`,
    best.length > 0 ? "Blue is the best whole point so far." : "It found no feasible whole point.",
    bounds.length > 0 ? "Grey is the bound, which no whole point can beat." : "No bound is proven.",
  );
  return section("Search", note, row(plots.filter((plot) => plot !== false)));
}
