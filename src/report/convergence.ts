/** Value, optimality and violation over the iterations. */
import type { Iteration, Result } from "../result.ts";
import { chart, row } from "./chart.ts";
import { COLOURS, counted, notes, section } from "./html.ts";
import type { Survey } from "./survey.ts";
import { Plot, thinned } from "./svg.ts";

export function convergenceSection(
  { noise, rows }: Survey,
  { history, status, iterations }: Result,
): string {
  if (!history?.length) {
    return section(
      "Convergence",
      history ? "There were no iterations." : "Solve with history: true to see it.",
    );
  }
  const shown = thinned(history);
  const isViolated = shown.some(({ violation }) => violation > noise);
  const plots = [plotOf(shown, "value")];
  // Where nothing is feasible, the optimality is that of an ever larger penalty.
  const hasOptimality = status !== "infeasible" && shown.some(({ optimality }) => optimality > 0);
  if (hasOptimality) plots.push(plotOf(shown, "optimality", 0));
  if (isViolated) plots.push(plotOf(shown, "violation", noise));
  const hasGap = shown.some(({ optimality, violation }) =>
    hasOptimality && optimality === 0 || isViolated && violation <= noise
  );
  const note = notes(
    `The solve took ${counted(iterations, "iteration")}.`,
    hasGap && "A point that is missing from a logarithmic plot was zero, to rounding.",
    rows.length > 0 && !isViolated && "Every iterate was feasible, to rounding.",
  );
  return section("Convergence", note, row(plots));
}

/** With a `floor`, the axis is logarithmic, and what is not above that is left out. */
function plotOf(
  history: readonly Iteration[],
  name: "value" | "optimality" | "violation",
  floor?: number,
): string {
  const points = history.map((
    state,
  ) => [state.iteration, state[name] > (floor ?? -Infinity) ? state[name] : NaN]);
  const values = points.map(([, y]) => y);
  return chart({
    x: { label: "iteration", values: points.map(([x]) => x), kind: "count" },
    y: { label: name, values, kind: floor === undefined ? undefined : "logarithmic" },
    marks: [
      Plot.line(points, { stroke: COLOURS.main }),
      Plot.dot(points, { fill: COLOURS.main, r: points.length <= 50 ? 2.5 : 0.8 }),
    ],
  });
}
