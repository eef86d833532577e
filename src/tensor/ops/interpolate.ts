/** Lookup tables. */
import { polyline, spline } from "../../tape/tables.ts";
import type { Tensor } from "../tensors.ts";
import { asTensor, type Operand, recorded, refuse } from "./operands.ts";

/**
 * The curve through the points (xs, ys), at each element of x. Beyond the ends it goes on straight.
 * `"linear"` joins the points by lines, and `"cubic"` by a natural spline. `ys` may be variables.
 */
export function interpolate(
  x: Operand,
  xs: ArrayLike<number>,
  ys: Operand,
  options: { kind?: "linear" | "cubic" } = {},
): Tensor {
  return recorded("interpolate", (recorder) => {
    const kind = options?.kind ?? "linear";
    if (kind !== "linear" && kind !== "cubic" || typeof options !== "object") {
      refuse(
        "interpolate's kind",
        options?.kind ?? options,
        'Give { kind: "linear" } or { kind: "cubic" }.',
      );
    }
    const knots = checkKnots(xs);
    const heights = asTensor("interpolate's ys", ys);
    if (heights.rank !== 1 || heights.size !== knots.length) {
      refuse("interpolate's ys", ys, `Give ${knots.length} numbers, one for each of xs.`);
    }
    const { node: at, shape } = recorder.valueOf(asTensor("interpolate's x", x));
    const curve = kind === "cubic" && knots.length > 2 ? spline : polyline;
    return recorder.tensor(curve(recorder.tape, at, knots, recorder.valueOf(heights).node), shape);
  });
}

function checkKnots(xs: unknown): number[] {
  const knots: number[] = Array.isArray(xs) || xs instanceof Float64Array ? Array.from(xs) : [];
  if (knots.length < 2) refuse("interpolate's xs", xs, "Give a list of at least 2 numbers.");
  const bad = knots.findIndex((knot, k) => !Number.isFinite(knot) || knot <= knots[k - 1]);
  if (bad >= 0) {
    refuse(
      `interpolate's xs[${bad}]`,
      knots[bad],
      "Give finite numbers in rising order, with none twice.",
    );
  }
  return knots;
}
