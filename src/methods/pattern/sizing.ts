/** Learns the sizes of the variables from the objective's values, where x alone does not tell them. */
import { lengthOf, scaled, unit } from "../../linalg/arrays.ts";
import { excess } from "../../model/ranges.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Incumbent } from "./incumbent.ts";
import type { Neighbourhood } from "./neighbourhood.ts";
import { DRIFT, type Polyhedron } from "./polyhedron.ts";

/** A start below this may be a zero with rounding in it, which is worth an evaluation to find out. */
const TINY = 1e-8;
/** A variable's value matters if doubling or zeroing it changes a function by this share. */
const NOTICEABLE = 1e-8;
/** A variable below this share of its size is asked whether it is zero, or small. */
const SMALL = 1e-2;
/** The steps from an exact 0 that look for a minimum too near it for the poll, as shares of its size. */
const RUNGS = [1e-9, 1e-12, 1e-15, 1e-18, 1e-21, 1e-24];

/** A tiny start is a size, unless no function notices it. Then it tells as little as a 0 does. */
export function* dismissFalseSizes(incumbent: Incumbent, polyhedron: Polyhedron): Waiting {
  const { model, x } = incumbent;
  const valuesAt = (at: Float64Array, objective: number) => {
    const c = model.nonlinear.length ? model.penaltyAt(at).constraints.data : [];
    return [objective, ...model.nonlinear.map((j) => excess(model.limits, j, c[j]))];
  };
  const before = valuesAt(x, incumbent.sample.objective);
  for (const i of x.keys()) {
    if (x[i] === 0 || Math.abs(x[i]) >= TINY) continue;
    const point = [2, 0.5].map((factor) => polyhedron.project(x.with(i, factor * x[i])))
      .find(({ point, isEmpty }) => !isEmpty && point[i] !== x[i])?.point;
    if (!point) continue;
    const [{ objective }] = yield* model.sample([point], 1);
    const isNoticed = valuesAt(point, objective)
      .some((value, k) => Math.abs(value - before[k]) > NOTICEABLE * Math.abs(before[k]));
    if (!isNoticed) model.sizes.typical[i] = 1;
  }
}

/**
 * Gives each variable that is far below its size its own value as a size, unless 0 is as good as
 * that value. It returns the least factor by which a size shrank.
 */
export function* shrinkSizes(around: Neighbourhood): Waiting<number> {
  const { incumbent, polyhedron: { scales } } = around;
  const small = [...scales.keys()].filter((i) => Math.abs(incumbent.x[i]) < SMALL * scales[i]);
  if (small.length === 0) return 1;
  const values = incumbent.x.map((value, i) => value / scales[i]);
  const resolution = yield* around.resolutionAt(around.centre.step, values);
  const noticeable = Math.max(resolution, NOTICEABLE * Math.abs(incumbent.merit));
  // Variables that are coupled can all be zero, though none gains by going there alone.
  yield* riseOnZeroing(around, small);
  let least = 1;
  for (const i of small) {
    const finest = finestShare(around, i);
    if (incumbent.x[i] === 0) yield* leaveZero(around, i, finest, noticeable);
    const share = Math.abs(incumbent.x[i]) / scales[i];
    if (share <= finest || (yield* riseOnZeroing(around, [i])) <= noticeable) continue;
    incumbent.model.sizes.typical[i] = share * scales[i];
    least = Math.min(least, share);
  }
  return least;
}

/** The share of its size below which variable i is lost in the rounding of a linear row's other terms. */
function finestShare({ faces }: Neighbourhood, i: number): number {
  return faces.reduce(
    (most, { normal }) =>
      normal[i] ? Math.max(most, DRIFT * lengthOf(normal.with(i, 0)) / Math.abs(normal[i])) : most,
    0,
  );
}

/** How much the merit rises when these variables are as near 0 as they may be. If it falls, they stay. */
function* riseOnZeroing(around: Neighbourhood, variables: readonly number[]): Waiting<number> {
  const { incumbent, polyhedron } = around;
  const { x, merit } = incumbent;
  const zeroed = x.map((value, i) => variables.includes(i) ? 0 : value);
  const { point, isEmpty } = polyhedron.project(zeroed);
  if (isEmpty) return 0;
  // A variable that its bounds keep away from 0 is no zero.
  if (variables.length === 1 && polyhedron.excludesZero(variables[0])) return Infinity;
  const [there] = yield* incumbent.try([point]);
  return there - merit;
}

/** Tries ever shorter steps from 0, until one gains or the merit no longer notices them. */
function* leaveZero(around: Neighbourhood, i: number, finest: number, noticeable: number): Waiting {
  const { incumbent, polyhedron } = around;
  const axis = unit(incumbent.x.length, i);
  for (const rung of RUNGS.filter((rung) => rung > finest)) {
    // The polyhedron rounds a step to the digits of the scales, so it needs a finer scale here.
    const finer = polyhedron.rescaled(polyhedron.scales.with(i, rung * polyhedron.scales[i]));
    const points = [axis, scaled(-1, axis)].flatMap((step) => finer.step(incumbent.x, step) ?? []);
    const samples = yield* incumbent.model.sample(points, incumbent.concurrency);
    const rises = samples.map((sample) => incumbent.meritOf(sample) - incumbent.merit);
    const k = rises.findIndex((rise) => rise < -noticeable);
    if (k >= 0) return around.accept({ step: axis, rise: rises[k], sample: samples[k] });
    if (rises.every((rise) => rise <= noticeable)) return;
  }
}
