/** Where the variables stand against their bounds, and the constraints against their limits. */
import type { Result } from "../result.ts";
import { nameOfRow } from "../problem/recording.ts";
import { excess } from "../model/limits.ts";
import { COLOURS, figure, section, table } from "./html.ts";
import type { Survey } from "./survey.ts";
import { Plot, svgOf, thinned } from "./svg.ts";

/** The most rows of a table. */
const ROWS = 40;
/** The most variables or constraints that a plot labels by name. */
const NAMED = 12;
/** A value counts as being at a limit if their distance is within this times max(1, |value|). */
const NEAR = 1e-7;

function touches(value: number, lower: number, upper: number): boolean {
  return Math.min(Math.abs(value - lower), Math.abs(value - upper)) <=
    NEAR * Math.max(1, Math.abs(value));
}

const cut = (count: number) => count > ROWS ? ` The table has the first ${ROWS} of ${count}.` : "";

const errorOf = (variance: number) =>
  Number.isFinite(variance) ? figure(Math.sqrt(variance), 3) : "unknown";

export function variablesSection(
  survey: Survey,
  { vector, multipliers, covariance }: Result,
): string {
  const { lower, upper } = survey.problem.bounds;
  const indices = [...vector.keys()];
  const shown = thinned(indices);
  const isHeld = (i: number) => touches(vector[i], lower[i], upper[i]);
  const limits = [lower, upper].map((limit) =>
    Plot.dot(shown.filter((i) => Number.isFinite(limit[i])), {
      x: (i) => i,
      y: (i) => limit[i],
      fill: COLOURS.muted,
      symbol: "square",
      r: vector.length <= ROWS ? 6 : 2,
      fillOpacity: 0.5,
    })
  );
  const fill = (i: number) => isHeld(i) ? COLOURS.active : COLOURS.main;
  const picture = svgOf({
    width: 1000,
    height: 220,
    marginTop: 28,
    marginLeft: 58,
    marginBottom: 36,
    x: vector.length <= NAMED
      ? { type: "point", label: null, tickFormat: (i: number) => survey.variableName(i) }
      : { label: "index in the flat x", tickFormat: "d" },
    y: { label: "value", grid: true, ticks: 5, nice: true },
    marks: [
      ...limits,
      Plot.dot(shown, { x: (i) => i, y: (i) => vector[i], fill, r: vector.length <= ROWS ? 4 : 2 }),
    ],
  });
  const rows = indices.slice(0, ROWS).map((i) => [
    survey.variableName(i),
    ...[lower[i], vector[i], upper[i]].map((value) => figure(value)),
    multipliers ? figure(multipliers.bounds[i]) : "",
    ...covariance ? [errorOf(covariance[i][i])] : [],
  ]);
  const note = `Grey marks the bounds. In orange, at a bound: ${
    indices.filter(isHeld).length
  } of ${vector.length}.`;
  return section(
    "Variables",
    note + cut(vector.length),
    picture,
    table([
      "variable",
      "lower",
      "value",
      "upper",
      "multiplier",
      ...covariance ? ["standard error"] : [],
    ], rows),
  );
}

export function constraintsSection(survey: Survey, { vector, multipliers }: Result): string {
  const recording = survey.problem.functions;
  const { lower, upper } = recording.limits;
  const { constraints } = survey.at(vector);
  if (constraints.length === 0) return "";
  const y = multipliers &&
    [...multipliers.equalities, ...multipliers.inequalities, ...multipliers.linear];
  const states = ["violated", "active", "inactive"];
  const stateOf = (j: number) =>
    touches(constraints[j], lower[j], upper[j])
      ? 1
      : excess(recording.limits, j, constraints[j])
      ? 0
      : 2;
  const order = [...constraints.keys()].sort((a, b) =>
    stateOf(a) - stateOf(b) || Math.abs(y?.[b] ?? 0) - Math.abs(y?.[a] ?? 0)
  );
  const rows = order.slice(0, ROWS).map((j) => [
    nameOfRow(recording, j),
    states[stateOf(j)],
    ...[lower[j], constraints[j], upper[j]].map((value) => figure(value)),
    y ? figure(y[j]) : "",
  ]);
  const pressing = y ? order.filter((j) => y[j] !== 0).slice(0, NAMED) : [];
  const picture = pressing.length === 0 ? "" : svgOf({
    width: 1000,
    height: 50 + 22 * pressing.length,
    marginLeft: 220,
    marginBottom: 36,
    x: { label: "multiplier", grid: true },
    y: { label: null, domain: pressing, tickFormat: (j: number) => nameOfRow(recording, j) },
    marks: [
      Plot.barX(pressing, { y: (j) => j, x: (j) => y![j], fill: COLOURS.active }),
      Plot.ruleX([0]),
    ],
  });
  const counts = states.map((state, k) =>
    `${order.filter((j) => stateOf(j) === k).length} ${state}`
  ).join(", ");
  const note = `${counts}. A multiplier is how fast the objective improves as its limit is raised.${
    cut(order.length)
  }`;
  return section(
    "Constraints",
    note,
    picture,
    table(["constraint", "state", "lower", "value", "upper", "multiplier"], rows),
  );
}
