/** The slopes and curvature of a vector function of plain numbers, from its values within the bounds. */
import { lengthOf } from "../../linalg/arrays.ts";
import { sameItems } from "../../tape/layout.ts";
import type { Magnitudes } from "../magnitudes.ts";
import type { Limits } from "../ranges.ts";

/** A step that proves too long or too short is changed by this factor, for as long as that helps. */
const RUNG = 100;

/** The parabola through the values at x and at two more points along one variable. */
interface Parabola {
  /** The nearer of those points, and the values there. */
  readonly near: number;
  readonly values: Float64Array;
  readonly slopes: Float64Array;
  readonly bends: Float64Array;
  /** An estimate of the slopes' relative error. */
  readonly error: number;
}

/** What is known at the latest point. Several programs ask for it, and the function is dear. */
interface Known {
  readonly x: Float64Array;
  readonly values: Float64Array;
  parabolas?: (Parabola | undefined)[];
  curvature?: { readonly weights: Float64Array; readonly matrix: Float64Array };
}

export class Differences {
  #known: Known | undefined;

  /** `call` may keep its argument, and returns values of its own. */
  constructor(
    private readonly call: (x: Float64Array) => Float64Array,
    private readonly bounds: Limits,
    private readonly magnitudes: Magnitudes,
  ) {}

  values(x: Float64Array): Float64Array {
    return this.#at(x).values;
  }

  /** Fills `out` with the Jacobian, by columns. That of a fixed variable is zero. */
  jacobian(x: Float64Array, out: Float64Array): void {
    out.fill(0);
    this.#parabolas(x).forEach((along, i) =>
      along && out.set(along.slopes, i * along.slopes.length)
    );
  }

  /** Σₖ weightsₖ ∇²rₖ. Beyond the Jacobian's calls, it takes one for each pair of variables. */
  curvature(x: Float64Array, weights: Float64Array): Float64Array {
    const known = this.#at(x);
    if (known.curvature && sameItems(known.curvature.weights, weights)) {
      return known.curvature.matrix;
    }
    const n = x.length;
    const parabolas = this.#parabolas(x);
    const matrix = new Float64Array(n * n);
    const weighed = (term: (k: number) => number) =>
      weights.reduce((sum, weight, k) => weight ? sum + weight * term(k) : sum, 0);
    parabolas.forEach((a, i) => {
      if (!a) return;
      matrix[i * n + i] = weighed((k) => a.bends[k]);
      parabolas.slice(0, i).forEach((b, j) => {
        if (!b) return;
        const corner = this.call(x.with(i, a.near).with(j, b.near));
        const twist = weighed((k) => (corner[k] - a.values[k]) - (b.values[k] - known.values[k]));
        matrix[i * n + j] = matrix[j * n + i] = twist / (a.near - x[i]) / (b.near - x[j]);
      });
    });
    known.curvature = { weights: weights.slice(), matrix };
    return matrix;
  }

  #at(x: Float64Array): Known {
    if (!this.#known || !sameItems(x, this.#known.x)) {
      this.#known = { x: x.slice(), values: this.call(x.slice()) };
    }
    return this.#known;
  }

  #parabolas(x: Float64Array): (Parabola | undefined)[] {
    const known = this.#at(x);
    const { lower, upper } = this.bounds;
    // A point with no values is rejected whatever its slopes are.
    if (!known.values.some(Number.isFinite)) return [];
    return known.parabolas ??= Array.from(
      x,
      (_, i) => lower[i] < upper[i] ? this.#bestParabola(known, i) : undefined,
    );
  }

  /**
   * A step of ∛ε of the variable's size suits a function that bends over that size. A peak at a date
   * does not, so the step is moved until truncation and rounding are both small, as Gill, Murray,
   * Saunders and Wright (1983) do.
   */
  #bestParabola(known: Known, i: number): Parabola {
    const size = this.magnitudes.of(i, known.x[i]);
    const least = RUNG * Number.EPSILON * this.magnitudes.ownOf(i, known.x[i]);
    const step = Math.cbrt(Number.EPSILON) * size;
    const first = this.#parabola(known, i, step);
    let best = first;
    for (const factor of [1 / RUNG, RUNG]) {
      for (let h = step * factor; h > least && h < size; h *= factor) {
        if (best.error <= Math.sqrt(Number.EPSILON)) return best;
        const next = this.#parabola(known, i, h);
        if (next.error < Math.min(1, best.error)) best = next;
        // Until some step shows a slope, shorter ones are worth trying only while the values move.
        else if (best.error < 1 || factor < 1 && sameItems(next.values, known.values)) break;
      }
      if (best !== first) break;
    }
    return best;
  }

  /** The points are on both sides of x, or on one where a bound or the function's domain ends. */
  #parabola(known: Known, i: number, step: number): Parabola {
    const { x, values } = known;
    const [lower, upper] = [this.bounds.lower[i], this.bounds.upper[i]];
    const sample = (offset: number) => {
      const at = Math.min(upper, Math.max(lower, x[i] + offset));
      return { at, values: this.call(x.with(i, at)) };
    };
    const isDefined = (other: Sample) =>
      other.values.every((value, k) => Number.isFinite(value) || !Number.isFinite(values[k]));
    const [below, above] = [x[i] - lower, upper - x[i]];
    if (Math.min(below, above) < step) {
      const h = above > below ? Math.min(step, above / 2) : -Math.min(step, below / 2);
      return parabolaThrough(x[i], values, sample(h), sample(2 * h));
    }
    const [up, down] = [sample(step), sample(-step)];
    if (isDefined(up) === isDefined(down)) return parabolaThrough(x[i], values, up, down);
    return isDefined(up)
      ? parabolaThrough(x[i], values, up, sample(2 * step))
      : parabolaThrough(x[i], values, down, sample(-2 * step));
  }
}

interface Sample {
  readonly at: number;
  readonly values: Float64Array;
}

function parabolaThrough(x: number, values: Float64Array, near: Sample, far: Sample): Parabola {
  const [a, b] = [near.at - x, far.at - x];
  const chord = (other: Sample, k: number) => (other.values[k] - values[k]) / (other.at - x);
  const bends = values.map((_, k) => 2 * (chord(far, k) - chord(near, k)) / (b - a));
  const slopes = values.map((_, k) => chord(near, k) - a * bends[k] / 2);
  // With a slope that changes by a share c over the step, truncation is about c².
  const lengthOfDefined = (all: Float64Array) =>
    lengthOf(all.filter((_, k) => Number.isFinite(values[k])));
  const rise = Math.abs(a) * lengthOfDefined(slopes);
  const error = (a * a * lengthOfDefined(bends) / rise) ** 2 +
    Number.EPSILON * lengthOfDefined(values) / rise;
  return {
    near: near.at,
    values: near.values,
    slopes,
    bends,
    error: error >= 0 ? error : Infinity,
  };
}
