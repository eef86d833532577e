/** Where the constraints stand against their limits, and which of them conflict. */
import type { Result } from "../result.ts";
import { product } from "../tape/layout.ts";
import { chart, row } from "./chart.ts";
import { COLOURS, figure, MOST_ROWS, notes, section, table } from "./html.ts";
import { type RowState, STATES, type Survey } from "./survey.ts";
import { extremesOf, Plot } from "./svg.ts";

/** Of many rows, this many are listed beside the blocks, and this many blocks are plotted. */
const SHOWN = { rows: 8, plots: 6 };

const count = (rows: readonly RowState[], state: string) =>
  rows.filter((row) => row.state === state).length.toLocaleString("en");

function limitsOf({ lower, upper }: RowState): string {
  if (lower === upper) return `= ${figure(upper)}`;
  if (lower === -Infinity) return `≤ ${figure(upper)}`;
  return upper === Infinity ? `≥ ${figure(lower)}` : `${figure(lower)} to ${figure(upper)}`;
}

/** An active range says which of its limits it is at. */
function stateOf({ state, value, lower, upper }: RowState): string {
  if (state !== "active" || lower === upper || !Number.isFinite(upper - lower)) return state;
  return value - lower < upper - value ? "at lower" : "at upper";
}

/** The result's conflict. Its message says whether that is proven. */
export function conflictSection(survey: Survey, { conflict, vector }: Result): string {
  if (!conflict) return "";
  const { bounds, functions } = survey.problem;
  const line = (constraint: string, limits: string, is = "", by = "") => ({
    constraint,
    "must be": limits,
    is,
    "off by": by,
  });
  const members = survey.rows.filter(({ isInConflict }) => isInConflict);
  const rows = members.map((row) =>
    line(
      row.name,
      limitsOf(row),
      figure(row.value, 4),
      row.state === "violated"
        ? figure(row.violation, 3)
        : row.state === "active"
        ? "at its limit"
        : "",
    )
  );
  // A report calls no black box, so it has no values for the rows of one.
  const simulated = (["equalities", "inequalities"] as const).flatMap((field) =>
    conflict[field].filter((k) => k >= functions[field])
      .map((k) => line(`${field}[${k}]`, field === "equalities" ? "= 0" : "≤ 0"))
  );
  const held = (["lower", "upper"] as const).flatMap((side) =>
    conflict[side].map((i) =>
      line(
        survey.variableName(i),
        `${side === "lower" ? "≥" : "≤"} ${figure(bounds[side][i])}`,
        figure(vector[i]),
        vector[i] === bounds[side][i] ? "at its bound" : "",
      )
    )
  );
  const all = [...rows, ...simulated, ...held];
  if (all.length === 0) return "";
  const cut = all.length > MOST_ROWS
    ? ` The table has the first ${MOST_ROWS} of ${all.length}.`
    : "";
  return section(
    "Conflict",
    `These cannot hold together. Loosen one, or check its sign.${cut}`,
    table(all.slice(0, MOST_ROWS), (k) => members[k]?.state === "violated"),
  );
}

export function constraintsSection(survey: Survey, { success, multipliers }: Result): string {
  const { rows } = survey;
  if (rows.length === 0) return "";
  const hasMultipliers = success && multipliers !== undefined;
  const isLarge = rows.length > MOST_ROWS;
  const listed = rows.slice(0, isLarge ? SHOWN.rows : MOST_ROWS).map((row) => ({
    "constraint": row.name,
    "state": stateOf(row),
    "value": figure(row.value, row.upper === 0 ? 4 : 7),
    "must be": limitsOf(row),
    "multiplier": hasMultipliers ? figure(row.multiplier, 4) : "",
  }));
  const note = notes(
    `${STATES.map((state) => `${count(rows, state)} ${state}`).join(", ")}.`,
    hasMultipliers ? "A multiplier is how fast the objective improves as its limit is raised." : "",
    isLarge ? `The second table has the ${SHOWN.rows} rows that press hardest.` : "",
  );
  const blocks = isLarge ? blocksOf(survey) : [];
  const plots = blocks.filter(({ rows }) => rows.length > SHOWN.rows).slice(0, SHOWN.plots)
    .map((block) => plotOf(block, hasMultipliers ? "multiplier" : "value"));
  const summary = blocks.slice(0, MOST_ROWS).map(({ name, rows }) => ({
    name,
    ...Object.fromEntries(STATES.map((state) => [state, count(rows, state)])),
  }));
  return section(
    "Constraints",
    note,
    table(summary, (k) => blocks[k].rows.some(({ state }) => state === "violated")),
    table(listed, (k) => rows[k].state === "violated"),
    row(plots),
  );
}

interface RowBlock {
  readonly name: string;
  /** In their own order. */
  readonly rows: readonly RowState[];
}

/** The rows by the tensors that the user returned. The tensors of one list make one block. */
function blocksOf({ rows, problem: { functions: { pieces } } }: Survey): RowBlock[] {
  const inOrder = rows.toSorted((a, b) => a.index - b.index);
  const blocks: { name: string; from: number; to: number }[] = [];
  for (const { name: own, shape, offset } of pieces) {
    const name = own.replace(/(\[\d+\])+$/, "");
    const to = offset + product(shape);
    if (blocks.at(-1)?.name === name) blocks.at(-1)!.to = to;
    else blocks.push({ name, from: offset, to });
  }
  return blocks.map(({ name, from, to }) => ({ name, rows: inOrder.slice(from, to) }));
}

function plotOf({ name, rows }: RowBlock, field: "multiplier" | "value"): string {
  const shown = extremesOf([...rows.keys()], (k) => rows[k][field]);
  const fill = (k: number) => rows[k].state === "violated" ? COLOURS.conflict : COLOURS.main;
  return chart({
    x: { label: "index", values: [0, rows.length - 1], kind: "count" },
    y: { label: `${name}: ${field}`, values: shown.map((k) => rows[k][field]) },
    marks: [Plot.dot(shown, { x: (k) => k, y: (k) => rows[k][field], fill, r: 1.3 })],
  });
}
