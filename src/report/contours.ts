/** Filled contours of values on a grid, with the value written on each line. */
import { labelOf } from "./axes.ts";
import type { Size } from "./chart.ts";
import { Plot } from "./svg.ts";

/** `width` × `height` cells, by rows, that cover a rectangle. */
export interface Grid extends Size {
  readonly x1: number;
  readonly x2: number;
  readonly y1: number;
  readonly y2: number;
}

/** Text at a place in the picture. */
export interface Label {
  readonly x: number;
  readonly y: number;
  readonly text: string;
  readonly colour: string;
}

/** The room that a label takes, in pixels, and how far it stays from the frame. */
const ROOM = { character: 7, height: 17, edge: 14 };

export function centreOf({ width, height, x1, x2, y1, y2 }: Grid, cell: number): [number, number] {
  return [
    x1 + (x2 - x1) * (cell % width + 0.5) / width,
    y1 + (y2 - y1) * (Math.floor(cell / width) + 0.5) / height,
  ];
}

/**
 * Round values near some quantiles of the heights, which show a narrow valley as clearly as a bowl.
 * The power 1.5 puts more of them at low values, near a minimum.
 */
export function levelsOf(heights: readonly number[], count: number): Map<number, string> {
  const sorted = heights.filter(Number.isFinite).sort((a, b) => a - b);
  const quantile = (k: number) =>
    sorted[Math.floor((sorted.length - 1) * (k / (count + 1)) ** 1.5)];
  const levels = new Map<number, string>();
  for (let k = 1; k <= count; k++) {
    const gap = Math.min(quantile(k) - quantile(k - 1), quantile(k + 1) - quantile(k));
    if (!(gap > 0)) continue;
    const step = 10 ** Math.floor(Math.log10(gap));
    const level = Math.round(quantile(k) / step) * step;
    levels.set(level, labelOf(level, step));
  }
  return levels;
}

/** The colours and the marks of filled contours. Darker is lower. */
export function shading(heights: readonly number[], grid: Grid, levels: readonly number[]) {
  const shade = (k: number) => `hsl(210, 70%, ${Math.round(62 + 35 * k / levels.length)}%)`;
  const color: Plot.ScaleOptions = {
    type: "threshold",
    domain: levels,
    range: Array.from({ length: levels.length + 1 }, (_, k) => shade(k)),
  };
  const lowest = heights.reduce((least, height) => height < least ? height : least, Infinity);
  const mark = Plot.contour(heights as number[], {
    ...grid,
    thresholds: [lowest, ...levels],
    fill: Plot.identity,
    stroke: "white",
    strokeOpacity: 0.7,
  });
  return { color, mark };
}

/** Puts labels on lines of a picture, each clear of the others. */
export class Labels {
  readonly #placed: Label[] = [];

  /** `size` is that of the picture within its frame. */
  constructor(private readonly grid: Grid, private readonly size: Size) {}

  /** Keeps later labels off a point. */
  avoid([x, y]: Iterable<number>): void {
    this.#placed.push({ x, y, text: "  ", colour: "none" });
  }

  /** Labels the line where `values` cross `level`, as near the middle as there is room. */
  add(values: readonly number[], level: number, text: string, colour: string): void {
    const { grid } = this;
    const crosses = (cell: number, next: number) =>
      (values[cell] - level) * (values[next] - level) <= 0;
    const spots = [...values.keys()]
      .filter((cell) =>
        cell % grid.width > 0 && crosses(cell, cell - 1) || crosses(cell, cell - grid.width)
      )
      .map((cell) => centreOf(grid, cell)).map(([x, y]) => ({ x, y, text, colour }))
      .filter((label) => this.#fits(label));
    const middle = { x: (grid.x1 + grid.x2) / 2, y: (grid.y1 + grid.y2) / 2 };
    const remoteness = (label: Label) => Math.hypot(...this.#pixelsBetween(label, middle));
    if (spots.length) {
      this.#placed.push(spots.reduce((a, b) => remoteness(b) < remoteness(a) ? b : a));
    }
  }

  get mark(): Plot.Markish {
    const labels = this.#placed.filter(({ text }) => text.trim());
    const halo = { stroke: "white", strokeWidth: 3, paintOrder: "stroke" };
    return labels.map(({ x, y, text, colour }) =>
      Plot.text([[x, y]], { text: () => text, fill: colour, ...halo })
    );
  }

  #fits(label: Label): boolean {
    const { grid: { x1, x2, y1, y2 } } = this;
    const half = ({ text }: Label) => ROOM.character * (text.length + 1) / 2;
    const isInside = [{ x: x1, y: y1 }, { x: x2, y: y2 }].every((corner) => {
      const [across, up] = this.#pixelsBetween(label, corner);
      return across >= half(label) + 2 && up >= ROOM.edge;
    });
    return isInside && this.#placed.every((other) => {
      const [across, up] = this.#pixelsBetween(label, other);
      return across >= half(label) + half(other) || up >= ROOM.height;
    });
  }

  #pixelsBetween(a: Pick<Label, "x" | "y">, b: Pick<Label, "x" | "y">): [number, number] {
    const { grid: { x1, x2, y1, y2 }, size } = this;
    return [
      Math.abs(a.x - b.x) / (x2 - x1) * size.width,
      Math.abs(a.y - b.y) / (y2 - y1) * size.height,
    ];
  }
}
