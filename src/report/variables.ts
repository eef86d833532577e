/** Where the variables stand against their bounds: one by one, or by named block if they are many. */
import type { Block } from "../problem/form.ts";
import type { Result } from "../result.ts";
import { product } from "../tape/layout.ts";
import { rangeOf } from "./axes.ts";
import { chart, row, SMALL } from "./chart.ts";
import { Labels, levelsOf, shading } from "./contours.ts";
import { COLOURS, figure, MOST_ROWS, notes, section, table } from "./html.ts";
import type { Survey } from "./survey.ts";
import { extremesOf, Plot } from "./svg.ts";

/** A block with this many elements is plotted, up to this many blocks. */
const PLOTTED = { elements: 5, blocks: 12 };
/** A matrix with both sides this long is drawn as a map, with at most this many cells a side. */
const MAP = { shortest: 8, cells: 100 };

interface Part extends Block {
  readonly label: string;
  /** Its elements in the flat x. */
  readonly indices: number[];
}

export function sideOf({ problem: { bounds } }: Survey, { vector }: Result, i: number): string {
  const isAt = (bound: number) => Math.abs(vector[i] - bound) <= 1e-9 * Math.abs(vector[i]);
  return isAt(bounds.lower[i]) ? "lower" : isAt(bounds.upper[i]) ? "upper" : "";
}

export function variablesSection(survey: Survey, result: Result): string {
  const n = result.vector.length;
  const parts = survey.problem.form.blocks.map((block): Part => ({
    ...block,
    label: block.key || "x",
    indices: Array.from({ length: product(block.shape) }, (_, k) => block.offset + k),
  })).filter(({ indices }) => indices.length > 0);
  const plotted = parts.filter(({ indices }) => indices.length >= PLOTTED.elements)
    .slice(0, PLOTTED.blocks);
  const maps = plotted.map((part) => mapOf(part, result));
  const plots = plotted.map((part, k) => maps[k] ?? plotOf(part, survey, result));
  const held = [...result.vector.keys()].filter((i) => sideOf(survey, result, i)).length;
  const uses = (colour: string) =>
    plots.some((plot, k) => !maps[k] && plot.includes(`fill="${colour}"`));
  return section(
    "Variables",
    notes(
      `${held.toLocaleString("en")} of ${n.toLocaleString("en")} are on a bound.`,
      uses(COLOURS.faint) && "In a plot, grey marks a bound.",
      uses(COLOURS.active) && "Orange is a variable on one.",
      parts.length > MOST_ROWS && `The table has the first ${MOST_ROWS} of ${parts.length} names.`,
    ),
    n <= MOST_ROWS ? variablesTable(survey, result) : blocksTable(parts, survey, result),
    row(plots),
  );
}

function variablesTable(
  survey: Survey,
  { vector, multipliers, covariance, success }: Result,
): string {
  const { lower, upper } = survey.problem.bounds;
  const limit = (value: number) => Number.isFinite(value) ? figure(value) : "";
  const errorOf = (variance: number) =>
    Number.isFinite(variance) ? figure(Math.sqrt(variance), 3) : "unknown";
  const rows = Array.from(vector, (value, i) => ({
    "variable": survey.variableName(i),
    "value": figure(value),
    "standard error": covariance ? errorOf(covariance[i][i]) : "",
    "lower": limit(lower[i]),
    "upper": limit(upper[i]),
    "multiplier": success && multipliers?.bounds[i] ? figure(multipliers.bounds[i], 4) : "",
  }));
  return table(rows);
}

function blocksTable(parts: readonly Part[], survey: Survey, result: Result): string {
  return table(
    parts.slice(0, MOST_ROWS).map(({ label, shape, indices }) => {
      const values = indices.map((i) => result.vector[i]);
      const count = (side: string) =>
        indices.filter((i) => sideOf(survey, result, i) === side).length.toLocaleString("en");
      return {
        "name": label,
        "shape": shape.join(" × ") || "1",
        "least": figure(values.reduce((a, b) => Math.min(a, b)), 4),
        "greatest": figure(values.reduce((a, b) => Math.max(a, b)), 4),
        "at lower": count("lower"),
        "at upper": count("upper"),
      };
    }),
  );
}

/** The elements of a block against their index. A bound that is far from all of them is left out. */
function plotOf({ label, offset, indices }: Part, survey: Survey, result: Result): string {
  const { vector } = result;
  const shown = extremesOf(indices, (i) => vector[i]);
  const [low, high] = rangeOf(shown.map((i) => vector[i]));
  const isNear = (bound: number) => bound >= 2 * low - high && bound <= 2 * high - low;
  const bounds = [survey.problem.bounds.lower, survey.problem.bounds.upper]
    .flatMap((side) => shown.filter((i) => isNear(side[i])).map((i) => [i - offset, side[i]]));
  const r = indices.length <= MOST_ROWS ? 3.5 : 1.3;
  const fill = (i: number) => sideOf(survey, result, i) ? COLOURS.active : COLOURS.main;
  return chart({
    x: { label: "index", values: [0, indices.length - 1], kind: "count" },
    y: { label, values: [low, high, ...bounds.map(([, bound]) => bound)] },
    marks: [
      bounds.length
        ? Plot.dot(bounds, { fill: COLOURS.faint, symbol: "square", r: 1.5 * r })
        : null,
      Plot.dot(shown, { x: (i) => i - offset, y: (i) => vector[i], fill, r }),
    ],
  });
}

/** The contours of a block that is a matrix. */
function mapOf({ label, shape, offset }: Part, { vector }: Result): string | undefined {
  if (shape.length !== 2 || Math.min(...shape) < MAP.shortest) return undefined;
  const [height, width] = shape.map((extent) => Math.min(extent, MAP.cells));
  const grid = { width, height, x1: -0.5, x2: shape[1] - 0.5, y1: -0.5, y2: shape[0] - 0.5 };
  const values = Array.from({ length: width * height }, (_, k) => {
    const i = Math.floor(Math.floor(k / width) * shape[0] / height);
    return vector[offset + i * shape[1] + Math.floor(k % width * shape[1] / width)];
  });
  const levels = levelsOf(values, 7);
  if (levels.size === 0) return undefined;
  const size = { width: SMALL.width, height: SMALL.width };
  const labels = new Labels(grid, { width: size.width - 60, height: size.height - 66 });
  for (const [level, text] of levels) labels.add(values, level, text, COLOURS.contour);
  const { color, mark } = shading(values, grid, [...levels.keys()]);
  return chart({
    x: { label: "column", values: [grid.x1, grid.x2], kind: "count" },
    y: { label: `${label}, by row`, values: [grid.y1, grid.y2], kind: "count" },
    color,
    marks: [mark, labels.mark],
    inset: 0,
  }, size);
}
