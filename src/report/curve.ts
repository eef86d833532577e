/** A curve fit's data, with the curve and its bands. */
import { predict } from "../driver/prediction.ts";
import type { Curve } from "../problem/curve.ts";
import { ProblemError } from "../problem_error.ts";
import type { Interval, Prediction, Result } from "../result.ts";
import { rangeOf } from "./axes.ts";
import { chart, type Dimension, fullWidth } from "./chart.ts";
import { COLOURS, notes, percent, section } from "./html.ts";
import type { Survey } from "./survey.ts";
import { extremesOf, Plot } from "./svg.ts";

/** The curve is drawn through this many evenly spaced inputs, and through the data's own. */
const SAMPLES = 200;
/** Up to this many data are drawn large, with their error bars. */
export const FEW = 200;

/** The axis of a curve's one input. Data that crowd towards zero over decades get a logarithmic one. */
export function inputAxis({ inputs: { flat }, outputs }: Curve): Dimension | undefined {
  if (flat.length !== outputs.length) return undefined;
  const sorted = flat.filter(Number.isFinite).sort();
  const [least, median, most] = [sorted[0], sorted[sorted.length >> 1], sorted.at(-1)!];
  const isCrowded = least > 0 && 10 * median < most && 10 * least < median;
  return { label: "input", values: [least, most], kind: isCrowded ? "logarithmic" : undefined };
}

export function curveSection(survey: Survey, result: Result): string {
  const { curve, noise } = survey.checked;
  const { residuals } = result;
  if (!curve || !residuals) return "";
  const { inputs, outputs, sigma } = curve;
  const axis = inputAxis(curve);
  // With several inputs there is no one curve to draw, so each output stands against its fitted value.
  const across = axis ? inputs.flat : outputs.map((output, i) => output + residuals[i] * sigma[i]);
  const ordered = [...outputs.keys()].filter((i) => Number.isFinite(across[i] + outputs[i]))
    .sort((i, j) => across[i] - across[j]);
  const shown = extremesOf(ordered, (i) => outputs[i]);
  const kept = shown.filter((i) => sigma[i] < Infinity);
  const x = axis ?? { label: "fitted value", values: shown.map((i) => across[i]) };
  const ends = rangeOf(x.values);
  const line = axis ? sampled(survey, result, axis, kept.map((i) => across[i])) : undefined;
  const [inner, outer] = [line?.confidence, line?.prediction]
    .map((band) => band?.upper.some(Number.isFinite) ? band : undefined);
  const hasBars = shown.length <= FEW &&
    (noise!.isAbsolute || kept.some((i) => sigma[i] !== sigma[kept[0]]));
  const bars = hasBars
    ? kept.map((i) => [across[i], outputs[i] - sigma[i], outputs[i] + sigma[i]])
    : [];
  const isOutlier = (i: number) => Math.abs(residuals[i]) > (noise!.loss?.scale ?? Infinity);

  // A band may be far wider than the data, and a datum may be left out for being wild.
  const [low, high] = rangeOf([
    ...kept.map((i) => outputs[i]),
    ...bars.flatMap(([, ...limits]) => limits),
    ...line?.value ?? ends,
  ]);
  const isNear = (y: number) => y >= low - (high - low) / 2 && y <= high + (high - low) / 2;
  const leftOut = shown.filter((i) => sigma[i] === Infinity && isNear(outputs[i]));
  const widest = outer ?? inner;
  const heights = [
    ...leftOut.map((i) => outputs[i]),
    ...widest?.lower ?? [],
    ...widest?.upper ?? [],
  ];
  const at = { x: (i: number) => across[i], y: (i: number) => outputs[i] };
  const r = shown.length <= FEW ? 3 : 1.3;
  const area = (band: Interval<Float64Array> | undefined, fillOpacity: number) =>
    band &&
    Plot.areaY(line!.inputs, {
      x: line!.inputs,
      y1: band.lower,
      y2: band.upper,
      fill: COLOURS.main,
      fillOpacity,
      clip: true,
    });
  const picture = fullWidth((width) =>
    chart({
      x,
      y: { label: "output", values: [low, high, ...heights.filter(isNear)] },
      marks: [
        area(outer, 0.1),
        area(inner, 0.3),
        Plot.line(line ? line.inputs.map((x, k) => [x, line.value[k]]) : ends.map((x) => [x, x]), {
          stroke: COLOURS.main,
        }),
        Plot.ruleX(bars, { x: "0", y1: "1", y2: "2", stroke: COLOURS.muted }),
        Plot.dot(leftOut, { ...at, stroke: COLOURS.muted, r }),
        Plot.dot(kept, { ...at, fill: (i) => isOutlier(i) ? COLOURS.active : COLOURS.text, r }),
      ],
    }, { width, height: Math.min(0.85 * width, 400) })
  );
  const isThin = widest?.upper.every((y, k) => y - widest.lower[k] < (high - low) / 40);
  const level = percent(result.confidence ?? NaN);
  const note = notes(
    line
      ? `The dots are the data, and the line is the curve${
        result.success ? "" : " where the solve ended"
      }.`
      : "Each dot is an output against its fitted value. On the line they are equal.",
    shown.length < ordered.length &&
      "Of so many data, only the highest and lowest of each stretch are drawn.",
    inner &&
      `At each input, the ${
        outer ? "dark " : ""
      }band holds the true curve with ${level} confidence.`,
    outer && "The light band does the same for a new datum.",
    isThin && `The ${outer ? "bands are" : "band is"} hardly wider than the line.`,
    hasBars && "A bar is ± sigma.",
    kept.some(isOutlier) && "An orange datum is beyond lossScale, and counts for less.",
    leftOut.length > 0 && "A ring is a datum that was left out.",
  );
  return section("Data and curve", note, picture);
}

/**
 * The curve over the axis. A model may hold only at the data's own inputs, as a running sum does. If
 * more inputs make it throw or change its values there, it is drawn through those alone.
 */
function sampled({ checked }: Survey, result: Result, axis: Dimension, marked: number[]) {
  const { inputs: { flat, shape }, outputs, sigma } = checked.curve!;
  const at = (inputs: number[]) =>
    predict(checked, result, shape.length > 1 ? inputs.map((input) => [input]) : inputs);
  const rows = [...flat.keys()].filter((i) => sigma[i] < Infinity);
  const fitted = new Map(rows.map((i) => [flat[i], outputs[i] + result.residuals![i] * sigma[i]]));
  const [least, most] = axis.values;
  const spaced = Array.from(
    { length: SAMPLES + 1 },
    (_, k) =>
      axis.kind ? least * (most / least) ** (k / SAMPLES) : least + (most - least) * k / SAMPLES,
  );
  const inputs = [...new Set([...spaced, ...marked])].sort((a, b) => a - b);
  const [low, high] = rangeOf(fitted.values());
  try {
    const curve = at(inputs);
    const strays = (input: number, k: number) =>
      Math.abs(curve.value[k] - (fitted.get(input) ?? NaN)) > (high - low) / SAMPLES;
    if (!inputs.some(strays)) return { inputs, ...curve };
  } catch (error) {
    if (!(error instanceof ProblemError)) throw error;
  }
  const value = Float64Array.from(marked, (input) => fitted.get(input)!);
  return { inputs: marked, value } as Partial<Prediction> & {
    inputs: number[];
    value: Float64Array;
  };
}
