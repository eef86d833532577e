/** Small functions and data that several tests share. */
import { blackBox, differentiate } from "../../mod.ts";

export { banana, chainedBanana, of, wave } from "../../bench/functions.ts";

export const distanceTo = (target) => (x) => x.sub(target).square().sum();

export const plainBanana = ([a, b]) => 100 * (b - a * a) ** 2 + (1 - a) ** 2;

export function plainBananaGradient([a, b], out) {
  out.set([-400 * a * (b - a * a) - 2 * (1 - a), 200 * (b - a * a)]);
}

export function slope(fn, x) {
  const out = new Float64Array(x.length);
  differentiate(fn, x).gradient(Float64Array.from(x), out);
  return out;
}

export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);

export const plainDistanceTo = (center) => (x) =>
  center.reduce((sum, value, i) => sum + (x[i] - value) ** 2, 0);

/** A black box, and the points at which it was called. */
export function spied(fn) {
  const calls = [];
  return {
    calls,
    objective: blackBox((x) => {
      calls.push([...x]);
      return fn(x);
    }),
  };
}

/** A valid problem, for a test to spoil one part of. */
export const GOOD = { x0: [0, 0], objective: distanceTo([1, 2]) };

/** The point of a disc that is nearest to a target, with both as parameters. */
export const nearestInDisc = () => ({
  x0: [0, 0],
  parameters: { target: [2, 0], radius: 1 },
  objective: (x, { target }) => x.sub(target).square().sum(),
  inequalities: (x, { radius }) => x.square().sum().sub(radius.square()),
});
