/**
 * Follows valleys and crosses plateaus that are too narrow or too flat for a poll, by conjugate
 * directions (Powell, 1964). It walks out along one direction after another. After each stride it
 * minimises along the earlier directions, which keeps it on the valley's floor.
 */
import { combination, lengthOf, moved, scaled } from "../../linalg/arrays.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { lowestOf, type Neighbourhood, type Trial } from "./neighbourhood.ts";
import { reachAlong } from "./polyhedron.ts";

/** Each stride is this many times the last, */
const GROWTH = 10;
/** except between these lengths, where a plateau most likely ends and a stride only doubles. */
const CAREFUL = { from: 0.99e-2, to: 1e2 };
/** A level walk ends this far out, both in the variables' sizes and in the user's units. */
const HORIZON = 1e6;
/** A walk ends at a rise of this many times the resolution, so that parabolas over it are accurate. */
const WALL = 1e3;
/** The most rounds of minimising along the earlier directions, after one stride. */
const SWEEPS = 8;
/** A round that gains less than this share of the rise that is left is the last. */
const SETTLED = 0.1;
/** So is one whose parabolas foretold its gain to within this share, since the walls are then conjugate. */
const FORETOLD = 1e-3;
/** On a smooth function, a stride below this that meets no wall tells nothing that a longer one will not. */
const SHORT = 1e-3;
/** A wall that near has a mirror image, if the rises agree to this share. */
const MIRRORED = 0.1;
/** A valley is narrow if keeping to its floor removes all but this share of the curvature. */
const NARROW = 1e-6;
/** The work grows as the square of the number of directions. Beyond this many, each is walked alone. */
const MOST_WALLS = 30;

/** A scaled step over which the merit stays level, and whether it rises again further on. */
export interface LevelStretch {
  readonly step: Float64Array;
  readonly isBounded: boolean;
}

interface Walk extends LevelStretch {
  /** The step at which the merit rose, if it did. */
  readonly wall?: Trial;
  /** Whether that rise is so small a remainder that errors in the minimising could account for it. */
  readonly isNarrow: boolean;
  /** Whether it moved the iterate. */
  readonly hasMoved: boolean;
}

/**
 * Walks both ways along the faces at the iterate, and one way along each of the `exits` from them.
 * The iterate moves to whatever is clearly lower.
 */
export function* exploreValleys(
  around: Neighbourhood,
  exits: readonly Float64Array[],
  { firstStride, isSmooth }: { firstStride: number; isSmooth: boolean },
): Waiting<{ stretches: LevelStretch[]; isNarrow: boolean }> {
  const walls: Float64Array[] = [];
  const stretches: Walk[] = [];
  const along = (direction: Float64Array, sign: number) =>
    walk(around, scaled(sign * firstStride, direction), walls, { isSmooth });
  for (const direction of around.free) {
    const ahead = yield* along(direction, 1);
    const back = isSmooth && (yield* mirrored(around, ahead)) || (yield* along(direction, -1));
    stretches.push(ahead, back);
    if (!ahead.wall || !back.wall || around.free.length > MOST_WALLS) continue;
    // Both ends are minima along the earlier walls, so the line through them is conjugate to those.
    walls.push(scaled(0.5, moved(ahead.wall.step, -1, back.wall.step)));
    around.accept(yield* settle(around, around.centre, walls.slice(-1), -Infinity));
  }
  for (const exit of exits) stretches.push(yield* along(exit, 1));
  return { stretches, isNarrow: stretches.some(({ isNarrow }) => isNarrow) };
}

/** Takes ever longer strides from the iterate, until the merit rises or the way is barred. */
function* walk(
  around: Neighbourhood,
  stride: Float64Array,
  walls: readonly Float64Array[],
  { isSmooth }: { isSmooth: boolean },
): Waiting<Walk> {
  const { iterate, polyhedron, resolution } = around;
  const faces = polyhedron.facesAt(iterate.x);
  let lowest = around.centre;
  let level = lowest.step;
  let wall: Trial | undefined;
  let isBounded = true;
  let isNarrow = false;
  let steepest: number | undefined;
  while (true) {
    const { reach } = reachAlong(faces, stride);
    const [first] = yield* around.look([scaled(Math.min(1, reach), stride)]);
    const isEarly = lengthOf(stride) < SHORT && first.rise >= 0 && first.rise <= WALL * resolution;
    if (isSmooth && isEarly && reach > GROWTH) {
      if (first.rise <= resolution) steepest ??= 0;
      stride = scaled(GROWTH, stride);
      continue;
    }
    const trial = yield* settle(around, first, walls, lowest.rise);
    // Only a first rise that is clear and that the minimising lowers tells of a valley.
    steepest ??= first.rise > resolution && trial.rise < 0.5 * first.rise
      ? first.rise / lengthOf(stride) ** 2
      : 0;
    if (trial.rise > lowest.rise + WALL * resolution) {
      if (trial.rise < Infinity) wall = trial;
      const curvature = (trial.rise - lowest.rise) / lengthOf(trial.step) ** 2;
      isNarrow = curvature < NARROW * steepest;
      break;
    }
    const isLower = yield* isClearlyLower(around, trial, lowest);
    if (isLower) lowest = trial;
    else if (lowest.rise === 0 && trial.rise <= resolution) level = trial.step;
    const isOut = trial.step.some((s, i) =>
      Math.abs(s) * Math.min(1, polyhedron.scales[i]) > HORIZON
    );
    const length = lengthOf(trial.step);
    if (reach <= 1 || isOut && !isLower) {
      isBounded = false;
      break;
    }
    stride = scaled(length >= CAREFUL.from && length < CAREFUL.to ? 2 : GROWTH, trial.step);
  }
  around.accept(lowest);
  return { step: level, isBounded, wall, isNarrow, hasMoved: lowest.rise < 0 };
}

/** Where a walk met a wall at once, and the same step back rises as much, the way back needs no walk. */
function* mirrored(around: Neighbourhood, ahead: Walk): Waiting<Walk | undefined> {
  const { wall, hasMoved, isNarrow } = ahead;
  if (!wall || hasMoved || isNarrow || lengthOf(wall.step) > SHORT) return undefined;
  const [back] = yield* around.look([scaled(-1, wall.step)]);
  if (!(Math.abs(back.rise - wall.rise) <= MIRRORED * wall.rise)) return undefined;
  return { ...ahead, step: scaled(-1, ahead.step), wall: back };
}

/** Far out, the variables are larger and so is the noise, which must not pass for a gain. */
function* isClearlyLower(around: Neighbourhood, trial: Trial, lowest: Trial): Waiting<boolean> {
  const gain = lowest.rise - trial.rise;
  if (!(gain > around.resolution)) return false;
  if (lengthOf(trial.step) <= 1) return true;
  return gain > (yield* around.resolutionAt(trial.step, trial.step.map((s) => 1 + Math.abs(s))));
}

/** Minimises along all the walls at once, each by the parabola through three points. */
function* settle(
  around: Neighbourhood,
  trial: Trial,
  walls: readonly Float64Array[],
  target: number,
): Waiting<Trial> {
  for (let sweep = 0; sweep < SWEEPS && walls.length > 0 && trial.rise < Infinity; sweep++) {
    const { step, rise } = trial;
    const sides = yield* around.look(walls.flatMap((w) => [moved(step, 1, w), moved(step, -1, w)]));
    let foretold = 0;
    const vertices = walls.map((_, k) => {
      const [ahead, back] = [sides[2 * k].rise, sides[2 * k + 1].rise];
      const bend = ahead + back - 2 * rise;
      const isParabola = bend > 0 && bend < Infinity;
      foretold += isParabola ? (back - ahead) ** 2 / (8 * bend) : NaN;
      return isParabola ? (back - ahead) / (2 * bend) : 0;
    });
    const vertex = moved(step, 1, combination(step.length, walls, vertices));
    const next = lowestOf([...yield* around.look([vertex]), ...sides]);
    if (!(next.rise < rise)) break;
    trial = next;
    const gain = rise - next.rise;
    const left = Math.abs(next.rise - target);
    if (gain < Math.max(around.resolution, SETTLED * left)) break;
    if (Math.abs(gain - foretold) <= FORETOLD * left) break;
  }
  return trial;
}
