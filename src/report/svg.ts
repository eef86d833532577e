/** Draws with Observable Plot, where there is no browser. */
import * as Plot from "npm:@observablehq/plot@0.6.19";
import { parseHTML } from "npm:linkedom@0.18.15";

export { Plot };

/** A plot as SVG markup. It must ask for no legend or title, which would make it HTML. */
export function svgOf(options: Plot.PlotOptions): string {
  const { document } = parseHTML("<html></html>") as unknown as Pick<Plot.PlotOptions, "document">;
  const style = { background: "white", color: "#1c2430", fontSize: "12px" };
  const svg = Plot.plot({ document, style, ...options });
  svg.setAttribute("xmlns", "http://www.w3.org/2000/svg");
  return String(svg);
}

/** About a thousand items at most, evenly spaced, with the last among them. */
export function thinned<T>(items: readonly T[]): T[] {
  const every = Math.ceil(items.length / 1000);
  return items.filter((_, k) => k % every === 0 || k === items.length - 1);
}

/** A few hundred items that keep the outline of them all: the lowest and the highest of each run. */
export function extremesOf(items: readonly number[], heightOf: (item: number) => number): number[] {
  const length = Math.ceil(items.length / 300);
  const kept = new Set<number>();
  for (let from = 0; from < items.length; from += length) {
    const run = items.slice(from, from + length);
    kept.add(run.reduce((a, b) => heightOf(b) < heightOf(a) ? b : a));
    kept.add(run.reduce((a, b) => heightOf(b) > heightOf(a) ? b : a));
  }
  return [...kept];
}
