/** The easy constraints, which every iterate satisfies: a box, or a convex set. */
import type { Vector } from "../linalg/heap.ts";
import { clampedStep, combine, copy, maxAbs } from "../linalg/vectors.ts";
import type { Workspace } from "../linalg/workspace.ts";
import { ProblemError } from "../problem_error.ts";
import type { Limits } from "./ranges.ts";
import type { Magnitudes } from "./magnitudes.ts";
import type { Point } from "./point.ts";

/** A closed convex set of flat vectors. */
export interface ConvexSet {
  /** Moves x, in place, to the nearest point of the set. */
  project(x: Float64Array): void;
}

export interface Region {
  /** out = P(x + t·d), where P projects on the region. */
  step(out: Vector, x: Vector, t: number, d: Vector): void;
  /** ‖P(x − g) − x‖∞ */
  optimality(point: Point): number;
  /** The part of the gradient that the region does not resist. */
  residual(out: Vector, point: Point): void;
}

/** A variable within this share of its value from a bound is on it: the gap is rounding. */
const REACH = 1e-15;

export class Box implements Region {
  readonly lower: Vector;
  readonly upper: Vector;
  /** Whether no bound is finite, so that nothing blocks any variable. */
  readonly isOpen: boolean;

  constructor(
    workspace: Workspace,
    { lower, upper }: Limits,
    private readonly magnitudes: Magnitudes,
  ) {
    this.lower = workspace.vector(lower);
    this.upper = workspace.vector(upper);
    this.isOpen = areInfinite(lower) && areInfinite(upper);
  }

  step(out: Vector, x: Vector, t: number, d: Vector): void {
    if (this.isOpen) combine(out, 1, x, t, d);
    else clampedStep(out, x, t, d, this.lower, this.upper);
  }

  optimality(point: Point): number {
    if (this.isOpen) return maxAbs(point.gradient);
    const x = point.x.data;
    const g = point.gradient.data;
    const lower = this.lower.data;
    const upper = this.upper.data;
    let most = 0;
    for (let i = 0; i < x.length; i++) {
      const slope = Math.abs(g[i]);
      if (slope <= most) continue;
      most = Math.max(most, Math.min(slope, g[i] > 0 ? x[i] - lower[i] : upper[i] - x[i]));
    }
    return most;
  }

  residual(out: Vector, point: Point): void {
    copy(out, point.gradient);
    this.dropBlocked(out, point);
  }

  /** Sets `out` to zero at each variable that a bound holds against its slope. */
  dropBlocked(out: Vector, { x: { data: x }, gradient: { data: g } }: Point): void {
    if (this.isOpen) return;
    const lower = this.lower.data;
    const upper = this.upper.data;
    const kept = out.data;
    // Which variables are held is hard to predict, so the tests are arithmetic and not branches.
    for (let i = 0; i < x.length; i++) {
      const reach = REACH * this.magnitudes.ownOf(i, x[i]);
      const isAtLower = Number(x[i] - lower[i] <= reach);
      const isAtUpper = Number(upper[i] - x[i] <= reach);
      const isHeld = isAtLower & Number(g[i] > 0) | isAtUpper & Number(g[i] < 0) |
        isAtLower & isAtUpper;
      kept[i] *= 1 - isHeld;
    }
  }

  /** Becomes the box that lies a `margin` of each variable's size or range inside `bounds`. */
  inset({ lower, upper }: Limits, margin: number, sizes: Readonly<Float64Array>): void {
    for (let i = 0; i < lower.length; i++) {
      const gap = margin * Math.min(sizes[i], upper[i] - lower[i]);
      this.lower.data[i] = lower[i] + gap;
      this.upper.data[i] = upper[i] - gap;
    }
  }

  /** Whether some variable that is not fixed is on a bound. */
  touches(x: Vector): boolean {
    return x.data.some((value, i) => value <= this.lower.data[i] !== value >= this.upper.data[i]);
  }

  /** Whether variable i, now at `x`, is on either of its bounds. */
  isOnBound(i: number, x: number): boolean {
    return this.blocks(i, x, 1) || this.blocks(i, x, -1);
  }

  /** Whether a bound stops variable i, now at `x`, from moving with the sign of `direction`. */
  blocks(i: number, x: number, direction: number): boolean {
    if (this.isOpen) return false;
    const below = x - this.lower.data[i];
    const above = this.upper.data[i] - x;
    return (direction < 0 ? below : direction > 0 ? above : below + above) <=
      REACH * this.magnitudes.ownOf(i, x);
  }
}

function areInfinite(bounds: Float64Array): boolean {
  for (let i = 0; i < bounds.length; i++) if (Number.isFinite(bounds[i])) return false;
  return true;
}

export class ProjectedSet implements Region {
  readonly #scratch: Vector;

  constructor(
    workspace: Workspace,
    private readonly set: ConvexSet,
    n: number,
    private readonly magnitudes: Magnitudes,
  ) {
    this.#scratch = workspace.vector(n);
  }

  step(out: Vector, x: Vector, t: number, d: Vector): void {
    combine(out, 1, x, t, d);
    if (!Number.isFinite(maxAbs(out))) return;
    const returned: unknown = this.set.project(out.data);
    const isCopy = typeof returned === "object" && returned !== out.data;
    if (isCopy || !Number.isFinite(maxAbs(out))) {
      throw new ProblemError(
        `set.project ${isCopy ? "returned a new object" : "gave a point that is not finite"}. ` +
          "It must move its argument, in place, to the nearest point of the set.",
      );
    }
  }

  optimality(point: Point): number {
    this.#projectedGradient(this.#scratch, point, 1);
    return maxAbs(this.#scratch);
  }

  /** A step that is short against x, so that the set's far side does not hide a slope. */
  residual(out: Vector, point: Point): void {
    const slope = maxAbs(point.gradient);
    this.magnitudes.fill(out.data, point.x.data);
    this.#projectedGradient(out, point, slope > 0 ? 0.01 * maxAbs(out) / slope : 1);
  }

  /** out = (x − P(x − t·g)) / t */
  #projectedGradient(out: Vector, { x, gradient }: Point, t: number): void {
    this.step(out, x, -t, gradient);
    combine(out, 1, x, -1, out);
    combine(out, 1 / t, out, 0, out);
  }
}
