/**
 * Looks for a way down from a kink, by gradient sampling (Burke, Lewis and Overton,
 * 2005) with differences for gradients. A way down must descend on every smooth piece that meets
 * there. Each trial that fails lands on a new piece, whose gradient narrows the choice.
 */
import {
  combination,
  inner,
  lengthOf,
  moved,
  normalised,
  scaled,
  unit,
} from "../../linalg/arrays.ts";
import { type HalfSpace, nearestPoint } from "../../linalg/least_distance.ts";
import { Span } from "../../linalg/span.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { NEAR, type Neighbourhood, type Trial } from "./neighbourhood.ts";

/**
 * A gradient is taken this share of `NEAR` beside a trial, which may itself be on a kink. Its
 * differences are shorter by the same share again, so as to stay on one piece.
 */
const ASIDE = 0.03;
/** The most gradients, for each dimension. */
const GRADIENTS = 6;

/**
 * Moves the iterate down if the pieces within `NEAR` leave a way, and returns whether it did.
 * `directions` are those of the pattern there.
 */
export function* sampleGradients(
  around: Neighbourhood,
  directions: readonly Float64Array[],
): Waiting<boolean> {
  const origin = around.centre.step;
  const exits = around.exitsAmong(directions);
  const anyDirection = () => normalised(around.denseDirection(around.free, exits));
  const cuts: HalfSpace[] = around.faces.map(({ normal }) => ({
    normal,
    room: 0,
    rounding: 1e-12,
  }));
  let firstSlope: number | undefined;
  let direction = anyDirection();
  for (let k = 0; k < GRADIENTS * (around.polyhedron.tangents.length + 1); k++) {
    const step = scaled(NEAR, direction);
    const [trial, beside] = yield* around.look([step, moved(step, ASIDE * NEAR, anyDirection())]);
    if (k > 0 && trial.rise < -around.resolution) {
      yield* around.pursue(trial);
      return true;
    }
    if (beside.rise === Infinity) break;
    const gradient = yield* gradientAt(around, beside, directions, ASIDE ** 2 * NEAR);
    const slope = lengthOf(gradient);
    if (slope === 0) break;
    firstSlope ??= slope;
    cuts.push({ normal: scaled(1 / slope, gradient), room: -firstSlope / slope, rounding: 1e-6 });
    // The shortest step that descends at the same rate on every piece is the steepest.
    const { point, isEmpty } = nearestPoint(origin, cuts);
    if (isEmpty || NEAR * firstSlope / lengthOf(point) <= around.resolution) break;
    direction = normalised(point);
  }
  return false;
}

/** From forward differences along those of the directions that are feasible and independent. */
function* gradientAt(
  around: Neighbourhood,
  { step, rise }: Trial,
  directions: readonly Float64Array[],
  length: number,
): Waiting<Float64Array> {
  const span = new Span(step.length);
  const slopes: number[] = [];
  for (const direction of directions) {
    if (span.split(direction).distance <= ASIDE) continue;
    const [next] = yield* around.look([moved(step, length, direction)]);
    if (next.rise === Infinity) continue;
    span.add(direction);
    slopes.push((next.rise - rise) / length);
  }
  const along = slopes.map((_, k) => inner(span.weights(unit(slopes.length, k)), slopes));
  return combination(step.length, span.basis, along);
}
