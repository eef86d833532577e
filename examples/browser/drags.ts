/** Times the solves of some long drags, for `bench.ts`, which runs this in a browser. */
import { type Point, settle } from "./chain.ts";

/** Five seconds at 60 frames a second, for each joint. */
const FRAMES = 300;

const times: number[] = [];
let failures = 0;
let shape = settle();
for (const joint of [19, 5, 30]) {
  for (let frame = 0; frame < FRAMES; frame++) {
    // A figure of eight that passes above the hooks, and beyond the chain's reach.
    const hand: Point = [1.1 * Math.sin(frame / 20), 0.8 * Math.sin(frame / 10) - 0.2];
    const start = performance.now();
    shape = settle({ joint, hand }, shape);
    times.push(performance.now() - start);
    if (!shape.success) failures++;
  }
}
document.title = JSON.stringify({ times, failures });
