/** For two variables: the objective's contours, the constraints' boundaries and the path taken. */
import { clamped, excess } from "../model/ranges.ts";
import type { Result } from "../result.ts";
import { chart, fullWidth } from "./chart.ts";
import { centreOf, type Grid, Labels, levelsOf, shading } from "./contours.ts";
import { COLOURS, figure, notes, section } from "./html.ts";
import type { Survey, Values } from "./survey.ts";
import { Plot, thinned } from "./svg.ts";

/** The functions are sampled on a grid with this many cells along each side. */
const CELLS = 100;
/** The most contour levels, and the most rows whose boundaries are drawn. */
const MOST = { levels: 14, rows: 12 };
/** What the axes take of a picture's width and height, at most. */
const AXES = { width: 80, height: 66 };
/** A path of up to this many points shows each of them. */
const DOTTED = 60;
/** A longer name is cut, so that its label fits. */
const LONGEST_NAME = 28;

export function landscapeSection(survey: Survey, result: Result): string {
  // The path of a fit says little with no contours to cross.
  if (result.vector.length !== 2 || result.residuals && survey.isOpaque) return "";
  const { problem } = survey;
  // Where nothing is feasible, the objective and the search for a point would only hide the conflict.
  const isInfeasible = result.status === "infeasible";
  const path = [
    clamped(problem.bounds, problem.x0),
    ...thinned(!isInfeasible && result.history || []).map(({ vector }) => vector),
    result.vector,
  ];
  const grid = gridOver(survey, [...path, ...nearestOnViolatedRows(survey, result.vector)]);
  const points = Array.from(
    { length: CELLS * CELLS },
    (_, k) => Float64Array.from(centreOf(grid, k)),
  );
  const cells = points.map((point) => survey.at(clamped(problem.bounds, point)));
  const heights = cells.map(({ objective }) => objective);
  const levels = levelsOf(survey.isOpaque || isInfeasible ? [] : heights, MOST.levels);
  const { color, mark: contours } = shading(heights, grid, [...levels.keys()]);
  const outside = points.map((point, k) => infeasibilityAt(survey, point, cells[k]));
  const boundaries = boundariesOf(survey, result, cells);

  const picture = fullWidth((width) => {
    const height = Math.min(width, 430);
    const labels = new Labels(grid, { width: width - AXES.width, height: height - AXES.height });
    for (const point of path.length <= DOTTED ? path : [path[0], result.vector]) {
      labels.avoid(point);
    }
    for (const { values, limit, name, colour } of boundaries) {
      labels.add(values, limit, name, colour);
    }
    for (const [level, text] of levels) labels.add(heights, level, text, COLOURS.contour);
    const marks = [
      levels.size > 0 ? contours : null,
      isInfeasible ? null : greyWherePositive(outside, grid),
      boundaries.map((boundary) => boundaryMarks(boundary, grid, { isShaded: isInfeasible })),
      isInfeasible
        ? greyWherePositive(points.map((point) => outsideRegion(survey, point)), grid)
        : null,
      Plot.frame({ stroke: "white", strokeWidth: 4 }),
      pathMarks(path),
      labels.mark,
    ];
    const x = { label: survey.variableName(0), values: [grid.x1, grid.x2] };
    const y = { label: survey.variableName(1), values: [grid.y1, grid.y2] };
    return chart({ x, y, color, marks, inset: 0 }, { width, height });
  });
  const isGreyAt = (point: Float64Array, k: number) =>
    (isInfeasible ? outsideRegion(survey, point) : outside[k]) > 0;
  const isDrawn = ({ values, limit }: Boundary) =>
    values.some((value) => value > limit) && values.some((value) => value < limit);
  const note = notes(
    levels.size > 0 && "The contours are the objective's, and darker is lower.",
    survey.isOpaque && "A black box is not called for a report, so it has no contours.",
    boundaries.some(({ colour }) => colour === COLOURS.conflict) &&
      "The constraints in the conflict are in red. An inequality shades the side that it forbids.",
    points.some(isGreyAt) && (isInfeasible ? "Grey is out of bounds." : "Grey is infeasible."),
    boundaries.some((boundary) => boundary.isEquality && isDrawn(boundary)) &&
      "A dashed line is an equality.",
    path.length > 2
      ? "The path runs from the ring to the star."
      : "The ring is the start, and the star is the result.",
  );
  return section("Landscape", note, picture);
}

/** Where each violated row would hold, if it were linear. The picture must reach that far. */
function nearestOnViolatedRows(survey: Survey, x: Float64Array): Float64Array[] {
  const { limits } = survey.problem.functions;
  const { constraints } = survey.at(x);
  const slopes = [0, 1].map((i) => survey.slopesIn(i, x));
  return survey.rows.filter(({ state }) => state === "violated").slice(0, MOST.rows).map(
    ({ index }) => {
      const length = excess(limits, index, constraints[index]) /
        (slopes[0][index] ** 2 + slopes[1][index] ** 2);
      // A row with almost no slope would stretch the picture without end.
      const within = (step: number, i: number) =>
        Math.sign(step) * Math.min(Math.abs(step), 10 * (1 + Math.abs(x[i])));
      return x.map((value, i) => value - within(1.5 * length * slopes[i][index] || 0, i));
    },
  );
}

/** The range of some points with a margin, which reaches only a little beyond a bound. */
function gridOver({ problem: { bounds } }: Survey, points: readonly Float64Array[]): Grid {
  const [[x1, x2], [y1, y2]] = [0, 1].map((i) => {
    const least = Math.min(...points.map((point) => point[i]));
    const most = Math.max(...points.map((point) => point[i]));
    const margin = 0.4 *
      (most - least > 1e-6 * Math.abs(most) ? most - least : Math.abs(most) || 1);
    return [
      Math.max(least - margin, Math.min(least, bounds.lower[i]) - margin / 5),
      Math.min(most + margin, Math.max(most, bounds.upper[i]) + margin / 5),
    ];
  });
  return { width: CELLS, height: CELLS, x1, x2, y1, y2 };
}

/** Positive outside the bounds or the set, and negative within, so that its zero is their edge. */
function outsideRegion({ problem: { bounds, set } }: Survey, point: Float64Array): number {
  const inside = clamped(bounds, point);
  set?.project(inside);
  const distance = Math.hypot(point[0] - inside[0], point[1] - inside[1]);
  return distance > 1e-12 * Math.hypot(...point) ? 1 : -1;
}

/** The same for all that an inequality or the region forbids. */
function infeasibilityAt(survey: Survey, point: Float64Array, { constraints }: Values): number {
  const { lower, upper } = survey.problem.functions.limits;
  const worst = constraints.reduce(
    (most, c, j) => lower[j] === upper[j] ? most : Math.max(most, lower[j] - c, c - upper[j]),
    -1e300,
  );
  return outsideRegion(survey, point) > 0 || Number.isNaN(worst) ? 1 : worst;
}

function greyWherePositive(values: number[], grid: Grid): Plot.Markish {
  return Plot.contour(values, { ...grid, thresholds: [0], fill: "#4a5260", fillOpacity: 0.4 });
}

/** One limit of a row. Its `values` are beyond `limit` where the row is violated. */
interface Boundary {
  readonly name: string;
  readonly colour: string;
  readonly values: number[];
  readonly limit: number;
  readonly isEquality: boolean;
}

function boundariesOf(survey: Survey, { status }: Result, cells: readonly Values[]): Boundary[] {
  return survey.rows.slice(0, MOST.rows).flatMap(({ index, name, lower, upper, isInConflict }) => {
    const isEquality = lower === upper;
    const short = name.replace(/^(in)?equalities\./, "");
    const cut = short.length > LONGEST_NAME ? `${short.slice(0, LONGEST_NAME - 1)}…` : short;
    const isRange = !isEquality && (lower > -Infinity || upper !== 0);
    const sides = [[1, upper], [-1, lower]].slice(0, isEquality ? 1 : 2);
    return sides.filter(([, limit]) => Number.isFinite(limit)).map(([sign, limit]) => ({
      name: cut + (isRange ? ` ${sign > 0 ? "≤" : "≥"} ${figure(limit)}` : ""),
      colour: status === "infeasible" && isInConflict ? COLOURS.conflict : COLOURS.text,
      values: cells.map(({ constraints }) => sign * constraints[index]),
      limit: sign * limit,
      isEquality,
    }));
  });
}

function boundaryMarks(
  { values, limit, colour, isEquality }: Boundary,
  grid: Grid,
  { isShaded }: { isShaded: boolean },
): Plot.Markish {
  return Plot.contour(values, {
    ...grid,
    thresholds: [limit],
    stroke: colour,
    strokeWidth: 1.5,
    strokeDasharray: isEquality ? "6 3" : undefined,
    fill: isShaded && !isEquality ? colour : "none",
    fillOpacity: 0.16,
  });
}

function pathMarks(path: readonly Float64Array[]): Plot.Markish {
  const at = { x: (point: Float64Array) => point[0], y: (point: Float64Array) => point[1] };
  const stroke = COLOURS.active;
  return [
    Plot.line(path.length > 2 ? path : [], {
      ...at,
      stroke,
      strokeWidth: 2,
      marker: path.length <= DOTTED ? "dot" : "none",
    }),
    Plot.dot([path[0]], { ...at, stroke, fill: "white", r: 6, strokeWidth: 2 }),
    Plot.dot([path.at(-1)], { ...at, fill: stroke, stroke: "white", symbol: "star", r: 9 }),
  ];
}
