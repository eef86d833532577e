/** Examines a point that no poll improves. A failed poll proves little unless f is smooth and well scaled. */
import { lengthOf, scaled } from "../../linalg/arrays.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { densePoll } from "./dense_poll.ts";
import { sampleGradients } from "./gradient_sampling.ts";
import { NEAR, Neighbourhood } from "./neighbourhood.ts";
import type { Polyhedron } from "./polyhedron.ts";
import { exploreValleys, type LevelStretch } from "./valleys.ts";

/** Over a tenth of a step, a second difference falls to 0.1 on a kink, and to 0.01 on a parabola. */
const KINKED = 0.0125;
/** A variable is not determined if it can change by this share of its size at no cost. */
const LOOSE = 0.99e-2;
/** The radii of gradient sampling. A short one tells apart kinks that are close, but is noisier. */
const RADII = [NEAR, 1e-8];
/** The first stride along a valley that looks like a kink. It may be smooth at this length. */
const FINE = 1e-9;
/** The most moves that gradient sampling makes at one radius, for each variable. */
const MOVES = 10;

export type Obstacle = "domain" | "kink" | "valley";

export interface Examination {
  /** What can defeat a poll at the point, if anything. */
  readonly obstacle?: Obstacle;
  readonly stretches: LevelStretch[];
}

/**
 * It ends as soon as it has moved the iterate further than `reach`. `directions` generate the cone
 * of feasible steps. `wide` is the polyhedron on scales no smaller than those at the start.
 */
export function* examine(
  around: Neighbourhood,
  directions: readonly Float64Array[],
  wide: Polyhedron,
  reach: number,
): Waiting<Examination> {
  const { iterate, polyhedron } = around;
  const { x } = iterate;
  const hasLeft = () => lengthOf(polyhedron.between(x, iterate.x)) > reach;
  const exits = around.exitsAmong(directions);
  if (around.free.length + exits.length === 0) return { stretches: [] };
  around.resolution = yield* around.resolutionAt(around.centre.step, x.map(() => 1));
  const obstacle = yield* findObstacle(around, directions);

  // A kink that begins at a face shows in no second difference.
  const radii = obstacle === "kink" ? RADII : exits.length > 0 ? [NEAR] : [];
  for (const radius of radii) {
    for (let k = 0; k < MOVES * x.length && (obstacle || !hasLeft()); k++) {
      if (!(yield* sampleGradients(around, directions, radius))) break;
    }
  }
  if (obstacle && !hasLeft()) yield* densePoll(around);
  if (obstacle && !hasLeft() && wide.scales.some((scale, i) => scale > polyhedron.scales[i])) {
    const further = new Neighbourhood(iterate, wide);
    further.resolution = around.resolution;
    yield* densePoll(further);
  }
  if (hasLeft()) return { obstacle, stretches: [] };
  const { stretches, isNarrow } = yield* exploreValleys(
    around,
    exits,
    { firstStride: obstacle === "kink" ? FINE : NEAR, isSmooth: !obstacle },
  );
  return { obstacle: obstacle ?? (isNarrow ? "valley" : undefined), stretches };
}

/** Whether the objective fails right beside the iterate, or has a kink there. */
function* findObstacle(
  around: Neighbourhood,
  directions: readonly Float64Array[],
): Waiting<"domain" | "kink" | undefined> {
  const near = yield* around.look(directions.map((d) => scaled(NEAR, d)));
  const far = yield* around.look(directions.map((d) => scaled(10 * NEAR, d)));
  // One failure alone may be chance.
  const fails = (k: number) => [near[k], far[k]].every((t) => t.sample && t.rise === Infinity);
  if (directions.some((_, k) => fails(k))) return "domain";
  for (let k = 0; k + 1 < directions.length; k += 2) {
    if (directions[k].some((value, i) => value !== -directions[k + 1][i])) break;
    const bend = near[k].rise + near[k + 1].rise;
    if (bend > Math.max(around.resolution, KINKED * (far[k].rise + far[k + 1].rise))) return "kink";
  }
}

/** The variables that change much over a level stretch, the most free first. */
export function looseVariables(
  { iterate: { x }, polyhedron: { scales } }: Neighbourhood,
  stretches: readonly LevelStretch[],
  firstScales: Float64Array,
): number[] {
  const freedom = x.map((value, i) =>
    stretches.reduce((most, { step, isBounded }) => {
      const change = Math.abs(step[i]) * scales[i];
      const size = Math.max(scales[i], firstScales[i]);
      // A variable that is 0 within a short stretch has no digits of its own to determine.
      const isZero = isBounded && Math.abs(value) <= 10 * change && change < LOOSE;
      return isZero ? most : Math.max(most, change / size);
    }, 0)
  );
  // A variable that only goes along with a far greater change in another is not named.
  const most = Math.max(...freedom);
  if (most < LOOSE) return [];
  return [...x.keys()].filter((i) => freedom[i] >= LOOSE * Math.min(1, most))
    .sort((a, b) => freedom[b] - freedom[a]);
}
