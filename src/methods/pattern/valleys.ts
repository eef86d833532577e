/**
 * Follows valleys and crosses plateaus that are too narrow or too flat for a poll, by conjugate
 * directions (Powell, 1964). It walks out along one direction after another. After each stride it
 * minimises along the earlier directions, which keeps it on the valley's floor.
 */
import { combination, lengthOf, moved, scaled } from "../../linalg/arrays.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { MAX_MODELLED } from "./interpolation.ts";
import { lowestOf, type Neighbourhood, type Trial } from "./neighbourhood.ts";
import { reachAlong } from "./polyhedron.ts";

/** Each stride is this many times the last, until it is substantial. From there it doubles. */
export const GROWTH = 10;
/** A change of this share of a variable's size matters to the user. */
export const SUBSTANTIAL = 1e-2;
/** A level walk ends this far out, both in the variables' sizes and in the user's units. */
const HORIZON = 1e6;
/** A walk ends at a rise of this many times the resolution, so that parabolas over it are accurate. */
const WALL = 1e3;
/** The most rounds of minimising along the earlier directions, after one stride. */
const SWEEPS = 8;
/** A round that gains less than this share of the rise that is left is the last. */
const SETTLED = 0.1;

/** A scaled step over which the merit stays level, and whether it rises again further on. */
export interface LevelStretch {
  readonly step: Float64Array;
  readonly isBounded: boolean;
}

interface Walk extends LevelStretch {
  /** The step at which the merit rose, if it did. */
  readonly wall?: Trial;
}

/**
 * Walks both ways along the faces at the iterate, and one way along each of the `exits` from them.
 * The iterate moves to whatever is clearly lower.
 */
export function* exploreValleys(
  around: Neighbourhood,
  exits: readonly Float64Array[],
  firstStride: number,
): Waiting<LevelStretch[]> {
  const walls: Float64Array[] = [];
  const stretches: Walk[] = [];
  const along = (direction: Float64Array, sign: number) =>
    walk(around, scaled(sign * firstStride, direction), walls);
  for (const direction of around.free) {
    const ahead = yield* along(direction, 1);
    const back = yield* along(direction, -1);
    stretches.push(ahead, back);
    if (!ahead.wall || !back.wall || around.free.length > MAX_MODELLED) continue;
    // Both ends are minima along the earlier walls, so the line through them is conjugate to those.
    walls.push(scaled(0.5, moved(ahead.wall.step, -1, back.wall.step)));
    around.accept(yield* settle(around, around.centre, walls.slice(-1), -Infinity));
  }
  for (const exit of exits) stretches.push(yield* along(exit, 1));
  return stretches;
}

/** Takes ever longer strides from the iterate, until the merit rises or the way is barred. */
function* walk(
  around: Neighbourhood,
  stride: Float64Array,
  walls: readonly Float64Array[],
): Waiting<Walk> {
  const { iterate, polyhedron, resolution } = around;
  const faces = polyhedron.facesAt(iterate.x);
  let lowest = around.centre;
  let level = lowest.step;
  let wall: Trial | undefined;
  let isBounded = true;
  while (true) {
    const { reach } = reachAlong(faces, stride);
    const [first] = yield* around.look([scaled(Math.min(1, reach), stride)]);
    // A short stride that meets no wall tells nothing that a longer one will not.
    const isEarly = lengthOf(stride) < SUBSTANTIAL / GROWTH && first.rise >= 0 &&
      first.rise <= WALL * resolution;
    if (isEarly && reach > GROWTH) {
      stride = scaled(GROWTH, stride);
      continue;
    }
    const trial = yield* settle(around, first, walls, lowest.rise);
    if (trial.rise > lowest.rise + WALL * resolution) {
      if (trial.rise < Infinity) wall = trial;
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
    stride = scaled(length >= SUBSTANTIAL ? 2 : GROWTH, trial.step);
  }
  around.accept(lowest);
  return { step: level, isBounded, wall };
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
    const vertices = walls.map((_, k) => {
      const [ahead, back] = [sides[2 * k].rise, sides[2 * k + 1].rise];
      const bend = ahead + back - 2 * rise;
      return bend > 0 && bend < Infinity ? (back - ahead) / (2 * bend) : 0;
    });
    const vertex = moved(step, 1, combination(step.length, walls, vertices));
    const next = lowestOf([...yield* around.look([vertex]), ...sides]);
    if (!(next.rise < rise)) break;
    trial = next;
    const gain = rise - next.rise;
    const left = Math.abs(next.rise - target);
    if (gain < Math.max(around.resolution, SETTLED * left)) break;
  }
  return trial;
}
