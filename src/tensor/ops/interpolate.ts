/** Lookup tables. */
import * as core from "../core.ts";
import type { Tensor } from "../tensors.ts";
import { diff } from "./arrays.ts";
import { solve } from "./matrices.ts";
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
  return recorded("interpolate", () => {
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
    const at = asTensor("interpolate's x", x);
    const isCurved = kind === "cubic" && knots.length > 2;
    return core.reshape(
      (isCurved ? spline : polyline)(core.reshape(at, [-1]), knots, heights),
      at.shape,
    );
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

const first = (values: Tensor) => core.slice(values, 0, 1);
const last = (values: Tensor) => core.slice(values, values.size - 1, 1);

/** A line, and a `relu` for each change of slope, so that the solver knows the corners for kinks. */
function polyline(x: Tensor, knots: number[], heights: Tensor): Tensor {
  const slopes = core.div(diff(heights), diff(knots));
  const line = core.add(first(heights), core.mul(first(slopes), core.sub(x, knots[0])));
  if (knots.length === 2) return line;
  const beyond = core.relu(core.sub(core.expandDims(x, 1), knots.slice(1, -1)));
  return core.add(line, core.sum(core.mul(beyond, diff(slopes)), 1));
}

/** One cubic for each interval, and a line for each end. */
function spline(x: Tensor, knots: number[], heights: Tensor): Tensor {
  const widths = knots.slice(1).map((knot, k) => knot - knots[k]);
  const chords = core.div(diff(heights), widths);
  const inner = widths.slice(1);
  const equations = inner.map((after, i) =>
    inner.map((_, j) =>
      i === j ? 2 * (widths[i] + after) : j === i + 1 ? after : j === i - 1 ? widths[i] : 0
    )
  );
  const bends = core.pad(solve(equations, core.mul(diff(chords), 6)), [[1, 1]]);
  const [early, late] = [0, 1].map((from) => core.slice(bends, from, widths.length));
  const slopes = core.sub(
    chords,
    core.mul(core.add(core.mul(early, 2), late), core.div(widths, 6)),
  );
  const lastSlope = core.add(last(chords), core.mul(last(early), widths.at(-1)! / 6));
  // From the highest power down, for the piece before the first knot and the one after each knot.
  const coefficients = [
    core.pad(core.div(diff(bends), core.mul(widths, 6)), [[1, 1]]),
    core.pad(core.div(bends, 2), [[1, 0]]),
    core.concat([first(slopes), slopes, lastSlope]),
    core.concat([first(heights), heights]),
  ];
  const piece = core.cast(
    core.sum(core.cast(core.greaterEqual(core.expandDims(x, 1), knots), "float32"), 1),
    "int32",
  );
  const along = core.sub(x, core.gather([knots[0], ...knots], piece));
  return coefficients.map((values) => core.gather(values, piece)).reduce((sum, term) =>
    core.add(core.mul(sum, along), term)
  );
}
