/** Quadratic models of f and of every row, fitted to the nearest runs, in variables divided by their sizes. */
import { inner, lengthOf, unit } from "../../linalg/arrays.ts";
import { Span } from "../../linalg/span.ts";
import type { Linearisation } from "../../model/black_box/row_terms.ts";
import type { Run, SimulatedModel } from "../../model/black_box/simulated_model.ts";
import { interpolate, type Quadratic } from "../pattern/interpolation.ts";

/** Runs within this many radii say what the slopes are. */
const NEAR = 10;
/** A run shows a new direction if it goes this share of the radius along it. */
const NEW = 0.03;

/** f, and then each row. */
export const valuesOf = ({ objective, rows }: Run) => [objective, ...rows];

export class Surrogates {
  /** The variables that are not fixed. */
  readonly free: number[];
  readonly #sizes: number[];
  /** Those of f and then of each row. Each fit changes their Hessians as little as it can. */
  quadratics: Quadratic[] = [];

  constructor(private readonly model: SimulatedModel, sizes: Float64Array) {
    const { lower, upper } = model.bounds;
    this.free = [...sizes.keys()].filter((i) => lower[i] < upper[i]);
    this.#sizes = this.free.map((i) => sizes[i]);
  }

  fit(centre: Run, radius: number): void {
    const nearest = this.#nearest(centre);
    const flat = this.free.map(() => new Float64Array(this.free.length));
    const values = nearest.map(({ run }) => valuesOf(run));
    this.quadratics = valuesOf(centre).map((value, k) =>
      interpolate(
        nearest.map(({ step }, at) => ({ step, rise: values[at][k] - value })),
        this.quadratics[k]?.hessian ?? flat,
        radius,
      )
    );
  }

  /** The rows at a run, with the slopes of their last models. A fixed variable has none. */
  linearise({ x, rows }: Run): Linearisation {
    const jacobian = Array.from(rows, (_, j) => {
      const slopes = new Float64Array(x.length);
      this.quadratics[j + 1]?.gradient.forEach((v, k) => slopes[this.free[k]] = v / this.#sizes[k]);
      return slopes;
    });
    return { x, rows, jacobian, limits: this.model.limits };
  }

  /** The steps that the trust region and the bounds allow. */
  box({ x }: Run, radius: number): { lower: Float64Array; upper: Float64Array } {
    const { lower, upper } = this.model.bounds;
    return {
      lower: Float64Array.from(
        this.free,
        (i, k) => Math.max(-radius, (lower[i] - x[i]) / this.#sizes[k]),
      ),
      upper: Float64Array.from(
        this.free,
        (i, k) => Math.min(radius, (upper[i] - x[i]) / this.#sizes[k]),
      ),
    };
  }

  /** A step to the edge of the box ends exactly on the bound. */
  moved({ x }: Run, step: Float64Array): Float64Array {
    const { lower, upper } = this.model.bounds;
    const moved = x.slice();
    this.free.forEach((i, k) => {
      const to = x[i] + step[k] * this.#sizes[k];
      const slack = 1e-12 * Math.abs(to - x[i]);
      moved[i] = to <= lower[i] + slack ? lower[i] : to >= upper[i] - slack ? upper[i] : to;
    });
    return moved;
  }

  /** Steps along axes, one for each direction that no near run has taken. Without them the slopes are guesses. */
  missingSteps(centre: Run, radius: number): Float64Array[] {
    const d = this.free.length;
    const span = new Span(d);
    for (const { step, length } of this.#nearest(centre)) {
      if (length <= NEAR * radius) span.add(step, NEW * Math.max(radius, length));
    }
    const { lower, upper } = this.box(centre, radius);
    const steps = [];
    while (span.basis.length < d) {
      const known = this.free.map((_, k) =>
        span.basis.reduce((sum, vector) => sum + inner(vector, unit(d, k)) ** 2, 0)
      );
      const k = known.indexOf(Math.min(...known));
      span.add(unit(d, k), 0);
      steps.push(unit(d, k).map((one) => one * (upper[k] >= -lower[k] ? upper[k] : lower[k])));
    }
    return steps;
  }

  #nearest(centre: Run) {
    return this.model.runs.filter((run) => !isNaN(run.objective)).map((run) => {
      const step = Float64Array.from(
        this.free,
        (i, k) => (run.x[i] - centre.x[i]) / this.#sizes[k],
      );
      return { run, step, length: lengthOf(step) };
    }).filter(({ length }) => length > 0).sort((a, b) => a.length - b.length);
  }
}
