/**
 * A poll along directions that are dense on the sphere, as in MADS (Audet and Dennis, 2006). On a kink,
 * or beside a region where the objective fails, the ways down can all lie between those of a pattern.
 */
import { moved, normalised, scaled } from "../../linalg/arrays.ts";
import { Span } from "../../linalg/span.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { lowestOf, type Neighbourhood, type Trial } from "./neighbourhood.ts";

/** The lengths of the steps. */
const RADII = [1e-1, 1e-2, 1e-3, 1e-4, 1e-5];
/** How many planes are polled at each length, beyond one for each dimension. */
const PLANES = 2;
/** The most planes at one length, as a multiple of that number, while they keep gaining. */
const PATIENCE = 10;
/** The halvings of a right angle that find the border of a failing region. */
const HALVINGS = 12;

export function* densePoll(around: Neighbourhood): Waiting {
  const { tangents } = around.polyhedron;
  const planes = tangents.length + PLANES;
  for (const radius of RADII) {
    let idle = 0;
    for (let k = 0; idle < planes && k < PATIENCE * planes; k++) {
      // Every other plane lies along the faces, since one that is drawn freely never does.
      const basis = k % 2 === 0 && around.free.length > 1 ? around.free : tangents;
      const pair = [around.denseDirection(basis), around.denseDirection(basis)];
      const axes = new Span(pair[0].length, pair).basis;
      const lowest = yield* pollPlane(around, axes, radius);
      idle = lowest.rise < -around.resolution ? 0 : idle + 1;
      if (idle === 0) yield* around.pursue(lowest);
    }
  }
}

/** The lowest of the steps along ± two axes, and along the borders that lie between them. */
function* pollPlane(
  around: Neighbourhood,
  axes: readonly Float64Array[],
  radius: number,
): Waiting<Trial> {
  const circle = yield* around.look(
    [radius, -radius].flatMap((t) => axes.map((a) => scaled(t, a))),
  );
  const trials = [around.centre, ...circle];
  for (const [k, a] of circle.entries()) {
    const b = circle[(k + 1) % circle.length];
    if (axes.length < 2 || (a.rise < Infinity) === (b.rise < Infinity)) continue;
    let [works, fails] = a.rise < Infinity ? [a, b] : [b, a];
    for (let halving = 0; halving < HALVINGS && works.rise >= 0; halving++) {
      const between = scaled(radius, normalised(moved(works.step, 1, fails.step)));
      const [middle] = yield* around.look([between]);
      if (middle.rise < Infinity) works = middle;
      else fails = middle;
    }
    trials.push(works);
  }
  return lowestOf(trials);
}
