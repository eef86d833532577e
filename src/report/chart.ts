/** The frame that every plot shares: its size, its margins and its two axes. */
import { type Axis, linearAxis, logarithmicAxis, rangeOf } from "./axes.ts";
import { type Plot, svgOf } from "./svg.ts";

/** A chart of this size fits a phone, and three of them a desktop. */
export const SMALL = { width: 322, height: 210 };
/** A chart that has the page to itself is drawn for each kind of screen. */
const SCREENS = { wide: 968, narrow: 360 };

const MARGIN = { top: 28, right: 20, bottom: 38, left: 14 };

export interface Dimension {
  readonly label: string;
  /** The axis spans these. */
  readonly values: readonly number[];
  readonly kind?: "count" | "logarithmic";
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Chart extends Omit<Plot.PlotOptions, "x" | "y" | "width" | "height"> {
  readonly x: Dimension;
  readonly y: Dimension;
}

function axisOf(
  { label, values, kind }: Dimension,
  pixels: number,
  { isVertical = false } = {},
): Axis {
  if (kind === "logarithmic") return logarithmicAxis(values, { label, pixels, isVertical });
  return linearAxis(rangeOf(values), { label, pixels, isVertical, isWhole: kind === "count" });
}

export function chart({ x, y, ...rest }: Chart, { width, height }: Size = SMALL): string {
  const inset = 2 * (rest.inset ?? 6);
  const upward = axisOf(y, height - MARGIN.top - MARGIN.bottom - inset, { isVertical: true });
  const marginLeft = MARGIN.left + upward.width;
  const across = axisOf(x, width - marginLeft - MARGIN.right - inset);
  return svgOf({
    inset: inset / 2,
    ...rest,
    width,
    height,
    marginTop: MARGIN.top,
    marginRight: Math.max(MARGIN.right, across.width / 2),
    marginBottom: MARGIN.bottom,
    marginLeft,
    x: { ...across.scale, labelArrow: false },
    y: { ...upward.scale, labelArrow: false },
  });
}

/** The same picture at two widths, of which the page's style shows one. */
export function fullWidth(draw: (width: number) => string): string {
  return Object.entries(SCREENS)
    .map(([screen, width]) => `<div class="${screen}">${draw(width)}</div>`).join("");
}

export function row(charts: readonly string[]): string {
  return charts.length ? `<div class="row">${charts.join("")}</div>` : "";
}
