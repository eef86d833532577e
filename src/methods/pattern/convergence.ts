/** Decides when a pattern search has converged: after an examination, and if need be a second descent. */
import { lengthOf, normalised, scaled } from "../../linalg/arrays.ts";
import type { Sample } from "../../model/black_box/sampled_model.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import type { Iterations } from "../method.ts";
import { type Obstacle, undeterminedVariables } from "./examination.ts";
import { NEAR, Neighbourhood, reachOf } from "./neighbourhood.ts";
import type { PatternSearch } from "./pattern_search.ts";

/** How often an examination may send the search on, for each variable, before it has stalled. */
const RESUMPTIONS = 30;
/** How far from the first descent's end the second starts. */
const DISPLACEMENT = 5e-2;

/** Descends to a point that is confirmed. */
export function* converge(search: PatternSearch, tolerance: number): Iterations<Sample> {
  return yield* descendUntil(search, tolerance, () => confirm(search, tolerance));
}

/**
 * Tests the iterate, and sets the search's findings. If that leads well away from it, this returns
 * false, and the search is ready to descend again.
 */
export function* confirm(search: PatternSearch, tolerance: number): Waiting<boolean> {
  if (!(yield* search.examine(tolerance))) return false;
  const { obstacle } = search.findings;
  return obstacle ? yield* descendAgain(search, obstacle, tolerance) : true;
}

function* descendUntil(
  search: PatternSearch,
  tolerance: number,
  isFinal: () => Waiting<boolean>,
): Iterations<Sample> {
  for (let k = 0; k < RESUMPTIONS * (search.iterate.x.length + 1); k++) {
    yield* search.descend(tolerance);
    if (yield* isFinal()) return "converged";
  }
  return "stalled";
}

/**
 * No finite set of directions proves a minimum beside an obstacle. So the search descends again from
 * a little way off. It comes back to a true minimum, and sticks elsewhere on a ridge.
 */
function* descendAgain(
  search: PatternSearch,
  obstacle: Obstacle,
  tolerance: number,
): Waiting<boolean> {
  const { iterate, findings, step, sizes } = search;
  const { sample, merit } = iterate;
  const wide = search.polyhedron.rescaled(sizes.wide);
  const around = new Neighbourhood(iterate, wide);
  const resolution = yield* around.resolutionAt(around.centre.step, sample.x.map(() => 1));
  const start = yield* displaced(around, search.pattern(2 * NEAR).directions);
  if (!start) {
    search.findings = { cause: { kind: obstacle } };
    return true;
  }

  sizes.widen();
  search.moveTo(start, DISPLACEMENT);
  // Its points are no iterates of the solve, since they start higher than the iterate.
  for (const pause of descendUntil(search, tolerance, () => search.examine(tolerance))) {
    yield pause instanceof Promise ? pause : undefined;
  }
  const shift = wide.between(sample.x, iterate.x);
  const rise = iterate.merit - merit;
  // f rises with the distance from a kink, and with its square along a smooth border.
  const reach = reachOf(tolerance);
  const isBack = lengthOf(shift) <= (obstacle === "kink" ? reach : Math.sqrt(reach));
  if (rise < -resolution && !isBack) return false;
  if (rise >= 0) search.moveTo(sample, step);

  // An end elsewhere that is as low shows how little the objective determines.
  const loose = undeterminedVariables(around, [{ step: shift, isBounded: true }], sizes.first);
  const undetermined = [...new Set([...findings.undetermined ?? [], ...loose])];
  const isLevel = rise <= resolution && undetermined.length > 0;
  search.findings = isBack || isLevel ? { undetermined } : { cause: { kind: obstacle } };
  return true;
}

/** A feasible point at which the objective works. Each try is nearer than the last. */
function* displaced(
  around: Neighbourhood,
  directions: readonly Float64Array[],
): Waiting<Sample | undefined> {
  const exits = around.exitsAmong(directions);
  for (let length = DISPLACEMENT; length > NEAR; length /= 2) {
    const direction = normalised(around.denseDirection(around.free, exits));
    const [{ sample, rise }] = yield* around.look([scaled(length, direction)]);
    if (rise < Infinity) return sample;
  }
}
