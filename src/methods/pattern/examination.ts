/** Examines a point that no poll improves. A failed poll proves little unless f is smooth and well scaled. */
import { combination, lengthOf, scaled } from "../../linalg/arrays.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { pollBorder } from "./border_poll.ts";
import { sampleGradients } from "./gradient_sampling.ts";
import { NEAR, type Neighbourhood } from "./neighbourhood.ts";
import { exploreValleys, type LevelStretch, SUBSTANTIAL } from "./valleys.ts";

/** Over a tenth of a step, a second difference falls to 0.1 on a kink, and to 0.01 on a parabola. */
const KINKED = 0.0125;

export type Obstacle = "domain" | "kink";

export interface Examination {
  /** What can defeat a poll at the point, if anything. */
  readonly obstacle?: Obstacle;
  readonly stretches: LevelStretch[];
}

/**
 * It ends as soon as it has moved the iterate further than `reach`. `directions` generate the cone
 * of feasible steps.
 */
export function* examine(
  around: Neighbourhood,
  directions: readonly Float64Array[],
  { reach, lastStep }: { reach: number; lastStep: number },
): Waiting<Examination> {
  const { iterate, polyhedron } = around;
  const { x } = iterate;
  const hasLeft = () => lengthOf(polyhedron.between(x, iterate.x)) > reach;
  const exits = around.exitsAmong(directions);
  if (around.free.length + exits.length === 0) return { stretches: [] };
  around.resolution = yield* around.resolutionAt(around.centre.step, x.map(() => 1));
  const obstacle = yield* findObstacle(around, directions);

  if (obstacle === "domain") yield* pollBorder(around);
  // A kink that begins at a face shows in no second difference.
  let isGaining = obstacle === "kink" || exits.length > 0;
  while (isGaining && !hasLeft()) isGaining = yield* sampleGradients(around, directions);
  if (hasLeft()) return { obstacle, stretches: [] };

  // A product of variables at 0 changes only if they leave their bounds together.
  const together = exits.length > 1 ? [combination(x.length, exits, exits.map(() => 1))] : [];
  // A valley that looks like a kink may be smooth over strides as short as the poll's last.
  const firstStride = obstacle === "kink" ? Math.min(NEAR, lastStep) : NEAR;
  return {
    obstacle,
    stretches: yield* exploreValleys(around, [...exits, ...together], firstStride),
  };
}

/** Whether the objective fails right beside the iterate, or has a kink there. */
function* findObstacle(
  around: Neighbourhood,
  directions: readonly Float64Array[],
): Waiting<Obstacle | undefined> {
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
export function undeterminedVariables(
  { iterate: { x }, polyhedron: { scales } }: Neighbourhood,
  stretches: readonly LevelStretch[],
  firstScales: Float64Array,
): number[] {
  const freedom = x.map((value, i) =>
    stretches.reduce((most, { step, isBounded }) => {
      const change = Math.abs(step[i]) * scales[i];
      const size = Math.max(scales[i], firstScales[i]);
      // A variable that is 0 within a short stretch has no digits of its own to determine.
      const isZero = isBounded && Math.abs(value) <= 10 * change && change < SUBSTANTIAL;
      return isZero ? most : Math.max(most, change / size);
    }, 0)
  );
  // A variable that only goes along with a far greater change in another is not named.
  const most = Math.max(...freedom);
  if (most < SUBSTANTIAL) return [];
  return [...x.keys()].filter((i) => freedom[i] >= SUBSTANTIAL * Math.min(1, most))
    .sort((a, b) => freedom[b] - freedom[a]);
}
