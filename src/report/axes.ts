/** Axes whose tick labels are distinct, short, and never overprint. */
import type { Plot } from "./svg.ts";

/** The width of a character of a label, and the room that a label needs beyond its characters. */
const CHARACTER = 7;
const GAP = 14;
/** The height that a label needs. */
const LINE = 20;
const MOST_TICKS = 12;
/** Past this many digits in a label, the axis shows differences from a round number. */
const MOST_DIGITS = 5;

export interface Axis {
  readonly scale: Plot.ScaleOptions;
  /** The width of its longest label. */
  readonly width: number;
}

interface AxisOptions {
  readonly label: string;
  /** The length of the axis, in pixels. */
  readonly pixels: number;
  readonly isVertical?: boolean;
  /** Whether it counts something, so that only whole numbers are ticks. */
  readonly isWhole?: boolean;
}

/** A number in as few characters as show it to the nearest `step`. */
export function labelOf(value: number, step: number): string {
  const places = Math.floor(Math.log10(Math.abs(value))) - Math.floor(Math.log10(step) + 1e-9);
  if (!(places >= 0)) return "0";
  const rounded = Number(value.toPrecision(Math.min(17, places + 1)));
  const isPlain = Math.abs(rounded) >= 1e-4 && Math.abs(rounded) < 1e6;
  return (isPlain ? String(rounded) : rounded.toExponential().replace("+", "")).replace(/^-/, "−");
}

/** The least and the greatest of the finite values, moved apart if they are equal. */
export function rangeOf(values: Iterable<number>): [number, number] {
  let low = Infinity;
  let high = -Infinity;
  for (const value of values) {
    if (!Number.isFinite(value)) continue;
    low = Math.min(low, value);
    high = Math.max(high, value);
  }
  if (low > high) return [0, 1];
  const size = Math.max(Math.abs(low), Math.abs(high));
  const margin = high - low > 1e-10 * size ? 0 : size / 10 || 1;
  return [low - margin, high + margin];
}

/** The least of 1, 2 and 5 times a power of ten that is at least `size`. */
function roundStep(size: number): number {
  const power = 10 ** Math.floor(Math.log10(size));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= size * (1 - 1e-9))!;
}

function multiplesWithin([low, high]: [number, number], step: number): number[] {
  const first = Math.ceil(low / step - 1e-9);
  const count = Math.floor(high / step + 1e-9) - first + 1;
  return Array.from({ length: count }, (_, k) => (first + k) * step);
}

export function linearAxis(
  domain: [number, number],
  { label, pixels, isVertical, isWhole }: AxisOptions,
): Axis {
  const span = domain[1] - domain[0];
  let step = roundStep(Math.max(span * Math.max(LINE / pixels, 1 / MOST_TICKS), isWhole ? 1 : 0));
  const isNarrow = !isWhole && Math.abs(domain[0]) > 10 ** MOST_DIGITS * step;
  const origin = isNarrow ? Math.floor(domain[0] / (10 * step)) * 10 * step : 0;
  const named = isNarrow ? `${label}, less ${labelOf(origin, step)}` : label;
  while (true) {
    const ticks = multiplesWithin(domain, step);
    const tickFormat = (tick: number) => labelOf(Math.round((tick - origin) / step) * step, step);
    const width = CHARACTER * Math.max(1, ...ticks.map((tick) => tickFormat(tick).length));
    if (isVertical || width + GAP <= pixels * step / span || ticks.length <= 1) {
      return { scale: { label: named, domain, ticks, tickFormat, grid: isVertical }, width };
    }
    step = roundStep(1.5 * step);
  }
}

/** An axis of powers of ten, for positive values. A vertical one ends on such powers. */
export function logarithmicAxis(
  values: readonly number[],
  { label, pixels, isVertical }: AxisOptions,
): Axis {
  const [least, most] = rangeOf(values.map(Math.log10));
  const powers: [number, number] = isVertical
    ? [Math.floor(least), Math.ceil(most)]
    : [least, most];
  const width = 6 * CHARACTER;
  const room = isVertical ? LINE : width + GAP;
  const step = roundStep(Math.max(1, (powers[1] - powers[0]) * room / pixels));
  const scale: Plot.ScaleOptions = {
    type: "log",
    label,
    grid: isVertical,
    domain: powers.map((power) => 10 ** power),
    ticks: multiplesWithin(powers, step).map((power) => 10 ** power),
    tickFormat: (tick: number) => labelOf(tick, tick),
  };
  return { scale, width };
}
