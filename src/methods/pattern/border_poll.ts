/**
 * A poll beside a region where the objective fails, where the ways down can all lie between the
 * directions of a pattern. Its directions are dense on the sphere, as in MADS (Audet and Dennis, 2006).
 */
import { moved, normalised, scaled } from "../../linalg/arrays.ts";
import { Span } from "../../linalg/span.ts";
import type { Waiting } from "../../model/black_box/simulation.ts";
import { lowestOf, NEAR, type Neighbourhood, type Trial } from "./neighbourhood.ts";
import { GROWTH, SUBSTANTIAL } from "./valleys.ts";

/** The halvings of a right angle that find the border of a failing region. */
const HALVINGS = 12;

/** Polls planes at ever shorter lengths, each until more planes than variables have gained nothing. */
export function* pollBorder(around: Neighbourhood): Waiting {
  const { tangents } = around.polyhedron;
  for (let radius = SUBSTANTIAL; radius > NEAR; radius /= GROWTH) {
    let idle = 0;
    for (let k = 0; idle <= tangents.length; k++) {
      // Every other plane lies along the faces, since one that is drawn freely never does.
      const basis = k % 2 === 0 && around.free.length > 1 ? around.free : tangents;
      const pair = [around.denseDirection(basis), around.denseDirection(basis)];
      const lowest = yield* pollPlane(around, new Span(pair[0].length, pair).basis, radius);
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
