/** For two variables: the objective's contours, the feasible region and the path taken. */
import type { Result } from "../result.ts";
import { clamped } from "../model/limits.ts";
import { COLOURS, section } from "./html.ts";
import type { Survey } from "./survey.ts";
import { Plot, svgOf, thinned } from "./svg.ts";

/** The objective is sampled on a grid with this many cells along each side. */
const CELLS = 100;
/** The most contour levels that are drawn. */
const LEVELS = 18;
/** The most equalities that are drawn. */
const EQUALITIES = 12;

export function landscapeSection(survey: Survey, result: Result): string {
  const { problem } = survey;
  const { lower, upper } = problem.functions.limits;
  if (result.vector.length !== 2) return "";
  const path = [
    clamped(problem.bounds, problem.x0),
    ...thinned(result.history ?? []).map(({ vector }) => vector),
    result.vector,
  ];
  const [[x1, x2], [y1, y2]] = [0, 1].map((i) =>
    windowOn(path.map((point) => point[i]), problem.bounds.lower[i], problem.bounds.upper[i])
  );
  const grid = { width: CELLS, height: CELLS, x1, x2, y1, y2 };
  const cells = Array.from({ length: CELLS * CELLS }, (_, k) => {
    const point = Float64Array.of(
      x1 + (x2 - x1) * (k % CELLS + 0.5) / CELLS,
      y1 + (y2 - y1) * (Math.floor(k / CELLS) + 0.5) / CELLS,
    );
    const inside = clamped(problem.bounds, point);
    const values = survey.at(inside);
    problem.set?.project(inside);
    // `outside` is positive at an infeasible point and negative at a feasible one, so its contour
    // at zero is the region's edge. The distance alone would be exactly zero inside, hence the 1e-9.
    let outside = Math.hypot(point[0] - inside[0], point[1] - inside[1]) - 1e-9;
    const rows = values.constraints.map((c, j) =>
      lower[j] === upper[j] ? -Infinity : Math.max(lower[j] - c, c - upper[j])
    );
    if (rows.length) {
      outside = rows.reduce((a, b) => Math.max(a, b), outside > 0 ? outside : -Infinity);
    }
    return { ...values, outside: Math.max(-1e300, isNaN(outside) ? 1 : outside) };
  });

  const heights = cells.map(({ objective }) => objective);
  const sorted = heights.filter(Number.isFinite).sort((a, b) => a - b);
  // The levels are quantiles of the sampled heights, which show a narrow valley as clearly as a
  // bowl. The power 1.5 puts more of them at low values, near the minimum.
  const levels = [
    ...new Set(
      Array.from(
        { length: LEVELS },
        (_, k) => sorted[Math.floor(sorted.length * (k / LEVELS) ** 1.5)],
      ),
    ),
  ];
  const hasContours = !problem.blackBox && levels.length > 1;
  const equalities = [...lower.keys()].filter((j) => lower[j] === upper[j]).slice(0, EQUALITIES);
  const at = { x: (point: Float64Array) => point[0], y: (point: Float64Array) => point[1] };
  const picture = svgOf({
    width: 1000,
    height: 430,
    marginLeft: 58,
    marginBottom: 36,
    x: { label: survey.variableName(0), domain: [x1, x2] },
    y: { label: survey.variableName(1), domain: [y1, y2] },
    color: {
      type: "threshold",
      domain: levels,
      range: Array.from({ length: levels.length + 1 }, (_, k) => shade(k / levels.length)),
    },
    marks: [
      hasContours
        ? Plot.contour(heights, {
          ...grid,
          thresholds: levels,
          fill: Plot.identity,
          stroke: "white",
          strokeOpacity: 0.6,
        })
        : null,
      Plot.contour(cells.map(({ outside }) => outside), {
        ...grid,
        thresholds: [0],
        fill: "#4a5260",
        fillOpacity: 0.45,
        stroke: "#2b313b",
      }),
      ...equalities.map((j) =>
        Plot.contour(cells.map(({ constraints }) => constraints[j]), {
          ...grid,
          thresholds: [lower[j]],
          stroke: "#1c2430",
          strokeDasharray: "6 3",
          strokeWidth: 1.5,
        })
      ),
      Plot.frame({ stroke: "white", strokeWidth: 3 }),
      Plot.line(path, {
        ...at,
        stroke: COLOURS.active,
        strokeWidth: 2,
        marker: path.length <= 60 ? "dot" : "none",
      }),
      Plot.dot([path[0]], { ...at, stroke: COLOURS.active, fill: "white", r: 6, strokeWidth: 2 }),
      Plot.dot([result.vector], {
        ...at,
        fill: COLOURS.active,
        stroke: "white",
        symbol: "star",
        r: 9,
      }),
    ],
  });
  const contours = hasContours ? "Darker blue is lower. " : "";
  return section(
    "Landscape",
    `${contours}Grey is infeasible, and a dashed line is an equality. The path runs from the ring to the star.`,
    picture,
  );
}

function shade(share: number): string {
  return `hsl(210, 70%, ${Math.round(58 + 39 * share)}%)`;
}

/** The range of the path with a margin, which reaches only a little beyond a bound. */
function windowOn(values: number[], lower: number, upper: number): [number, number] {
  const least = Math.min(...values);
  const most = Math.max(...values);
  const margin = 0.4 * (most - least > 1e-6 * Math.abs(most) ? most - least : Math.abs(most) || 1);
  return [
    Math.max(least - margin, lower - margin / 5),
    Math.min(most + margin, upper + margin / 5),
  ];
}
