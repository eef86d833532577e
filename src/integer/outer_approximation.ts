/**
 * Outer approximation (Duran and Grossmann, 1986). A convex function lies above its tangents, so a
 * linear problem made of them has a lower bound for its value. HiGHS solves that. The whole numbers
 * that it finds are then held for a solve of the true problem, which gives more tangents.
 */
import { clamped, type Limits } from "../model/ranges.ts";
import { CANCELLED } from "../model/row_tolerances.ts";
import type { Pausing } from "../pausing.ts";
import { type HighsSettings, solveMaster } from "./master.ts";
import type { Outline } from "./outline.ts";
import type { Search, Steps } from "./search.ts";
import { Tangents } from "./tangents.ts";

export class OuterApproximation {
  bound = -Infinity;
  /** Whether another step may help. If not, the tree finishes alone. */
  isGaining = true;
  readonly #tangents: Tangents;
  readonly #tried = new Set<string>();
  /** The solutions of the other searches since the last step. */
  readonly #seen: Float64Array[] = [];

  /** Undefined means that there is no HiGHS, or that a curved row has two limits. */
  static of(
    search: Search,
    outline: Outline,
    settings: HighsSettings,
  ): OuterApproximation | undefined {
    const { lower, upper } = outline.limits;
    const isOneSided = outline.curved.every((j) => lower[j] === -Infinity || upper[j] === Infinity);
    return settings.highs && isOneSided
      ? new OuterApproximation(search, outline, settings)
      : undefined;
  }

  private constructor(
    private readonly search: Search,
    private readonly outline: Outline,
    private readonly settings: HighsSettings,
  ) {
    this.#tangents = new Tangents(outline, search.whole);
    this.#seen.push(outline.base.x);
    search.onSolved = ({ vector }) => this.isGaining && this.#seen.push(vector);
  }

  /** Starts it off with tangents across a domain. */
  seed(domain: Limits, count: number): Pausing {
    return this.#tangents.spreadOver(domain, count);
  }

  /**
   * Solves the linear problem once, and tries its points. Unless that is the true problem, HiGHS stops
   * at its first point below the incumbent, or after `nodes`, since a tangent may be missing.
   */
  *step(nodes: number): Steps {
    const { search, settings } = this;
    const tangents = this.#tangents;
    const isExact = this.outline.curved.length === 0;
    for (const x of this.#seen.splice(0)) yield* tangents.add(x, x !== search.incumbent?.vector);
    const { bound, points, isCutShort } = solveMaster(settings.highs!, tangents.master, {
      seconds: settings.secondsForHighs(),
      nodes: isExact ? Infinity : nodes,
      gap: search.gap / 2,
      start: search.incumbent?.vector,
      enough: isExact ? -Infinity : search.cutoff,
    });
    const before = { bound: this.bound, tried: this.#tried.size };
    // HiGHS holds the tangents of a curved f only to its own tolerance.
    const isTrusted = this.outline.cost || !Number.isFinite(bound);
    const margin = isTrusted ? 0 : CANCELLED.curved * Math.max(1, Math.abs(bound));
    this.bound = Math.max(this.bound, bound - margin);
    for (const point of points.toReversed()) {
      if (this.bound >= search.cutoff) break;
      const vector = clamped(search.bounds, point.subarray(0, search.bounds.lower.length));
      const key = search.keyOf(vector);
      if (!this.#tried.has(key)) {
        this.#tried.add(key);
        yield* tangents.add((yield* search.solve(search.heldAt(vector), { vector })).vector, false);
      }
      yield* tangents.add(vector, false);
    }
    this.isGaining = isCutShort || this.bound > before.bound || this.#tried.size > before.tried;
  }
}
