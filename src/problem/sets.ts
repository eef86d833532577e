/** Closed convex sets, each known by its projection. */
import { isList } from "../describe.ts";
import type { ConvexSet } from "../model/region.ts";
import { refuse } from "./complaints.ts";

function checkSize(field: string, size: number): void {
  if (!(Number.isFinite(size) && size >= 0)) {
    refuse(field, size, "Give a finite number, 0 or more.");
  }
}

/** A function that returns a copy of `numbers`, after checking that it fits x. */
function vectorFor(field: string, numbers: ArrayLike<number>): (x: Float64Array) => Float64Array {
  if (!isList(numbers) || !Array.from(numbers).every(Number.isFinite)) {
    refuse(field, numbers, "Give a list of finite numbers.");
  }
  const vector = Float64Array.from(numbers);
  return (x) =>
    x.length === vector.length
      ? vector
      : refuse(field, vector, `Give ${x.length}, one for each variable.`);
}

/** Lowers every element by the one threshold that leaves `total` above zero (Michelot, 1986). */
function projectOnSimplex(x: Float64Array, total: number): void {
  // Measuring from the top keeps the total from being lost in huge elements.
  const top = x.reduce((most, value) => Math.max(most, value), -Infinity);
  let threshold = -total;
  let count = 0;
  let before = -1;
  while (count !== before) {
    let sum = 0;
    before = count;
    count = 0;
    for (let i = 0; i < x.length; i++) {
      if (x[i] - top >= threshold) {
        sum += x[i] - top;
        count++;
      }
    }
    threshold = Math.max(threshold, (sum - total) / count);
  }
  for (let i = 0; i < x.length; i++) x[i] = Math.max(0, x[i] - top - threshold);
}

/**
 * Ready-made sets for a problem's `set` field.
 *
 * @example
 * ```ts
 * import assert from "node:assert";
 * import { minimize, sets } from "@thalweg/optimize";
 *
 * const { x } = minimize({
 *   x0: [0.5, 0.5],
 *   objective: (x) => x.sub([2, 0]).square().sum(),
 *   set: sets.simplex(),
 * });
 * assert.deepEqual(x, [1, 0]);
 * ```
 */
export const sets: {
  /** x ≥ 0 and Σ x = total, which is 1 by default. */
  simplex(total?: number): ConvexSet;
  /** ‖x − center‖₂ ≤ radius. One number stands for a centre with all coordinates equal. */
  ball(center: number | ArrayLike<number>, radius: number): ConvexSet;
  /** ‖x‖₁ ≤ radius. */
  l1Ball(radius: number): ConvexSet;
  /** normal · x ≤ offset. */
  halfSpace(normal: ArrayLike<number>, offset: number): ConvexSet;
} = {
  simplex(total = 1) {
    checkSize("sets.simplex's total", total);
    return { project: (x) => projectOnSimplex(x, total) };
  },

  ball(center, radius) {
    checkSize("sets.ball's radius", radius);
    const centerFor = Number.isFinite(center)
      ? undefined
      : vectorFor("sets.ball's center", center as ArrayLike<number>);
    return {
      project(x) {
        const vector = centerFor?.(x);
        const at = (i: number) => vector ? vector[i] : center as number;
        const distance = Math.sqrt(x.reduce((sum, value, i) => sum + (value - at(i)) ** 2, 0));
        if (distance <= radius) return;
        for (let i = 0; i < x.length; i++) x[i] = at(i) + (x[i] - at(i)) * (radius / distance);
      },
    };
  },

  l1Ball(radius) {
    checkSize("sets.l1Ball's radius", radius);
    let sizes = new Float64Array(0);
    return {
      project(x) {
        if (x.reduce((sum, value) => sum + Math.abs(value), 0) <= radius) return;
        if (sizes.length !== x.length) sizes = new Float64Array(x.length);
        for (let i = 0; i < x.length; i++) sizes[i] = Math.abs(x[i]);
        projectOnSimplex(sizes, radius);
        for (let i = 0; i < x.length; i++) x[i] = x[i] < 0 ? 0 - sizes[i] : sizes[i];
      },
    };
  },

  halfSpace(normal, offset) {
    const normalFor = vectorFor("sets.halfSpace's normal", normal);
    const length2 = Array.from(normal).reduce((sum, value) => sum + value * value, 0);
    if (length2 === 0) refuse("sets.halfSpace's normal", normal, "It must not be all zeros.");
    if (!Number.isFinite(offset)) {
      refuse("sets.halfSpace's offset", offset, "Give a finite number.");
    }
    return {
      project(x) {
        const a = normalFor(x);
        // The second pass removes the rounding of a long first one.
        for (let pass = 0; pass < 2; pass++) {
          const excess = x.reduce((sum, value, i) => sum + a[i] * value, -offset);
          if (excess <= 0) return;
          for (let i = 0; i < x.length; i++) x[i] -= excess / length2 * a[i];
        }
      },
    };
  },
};
