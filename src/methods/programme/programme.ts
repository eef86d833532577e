/**
 * A linear or quadratic programme as matrices, which are read from the tape once:
 *
 *     minimise cᵀx + xᵀHx/2,   subject to Jx = s and bounds on u = (x, s).
 *
 * x is scaled, and measured from the point at which the matrices were read.
 */
import { type Sides, sidesOf } from "../../ingredients/sides.ts";
import { type SymmetricPattern, symmetricProduct } from "../../linalg/ldl/pattern.ts";
import type { SparseDerivatives } from "../../model/derivatives/sparse_derivatives.ts";
import type { Point } from "../../model/point.ts";
import type { BoxModel } from "../../model/smooth_model.ts";
import { equilibrate } from "../../scaling/equilibration.ts";

export class Programme {
  readonly n: number;
  readonly m: number;
  readonly pattern: SymmetricPattern;
  /** The matrix [H Jᵀ; J 0]. The entries of J come from `firstOfJacobian` on. */
  readonly diagonal: Float64Array;
  readonly entries: Float64Array;
  readonly firstOfJacobian: number;
  readonly cost: Float64Array;
  /** f at the origin. */
  readonly constant: number;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
  readonly sides: Sides;
  /** An element of u stands for origin + scale · u in the user's units. */
  readonly origin: Float64Array;
  readonly scales: Float64Array;
  readonly objectiveScale: number;

  /** `point` has no multipliers, and `derivatives` stand at it. */
  constructor({ n, m, bounds, limits }: BoxModel, derivatives: SparseDerivatives, point: Point) {
    const { pattern, pattern: { rows, columns }, firstOfJacobian } = derivatives.structure;
    const slopes = point.gradient.data.map((slope, i) => derivatives.isFixed[i] ? 0 : slope);
    this.origin = new Float64Array(n + m);
    this.origin.set(point.x.data);
    this.origin.set(point.constraints.data, n);
    const rooms = (["lower", "upper"] as const).map((side) =>
      this.origin.map((from, i) => (i < n ? bounds[side][i] : limits[side][i - n]) - from)
    );
    const { factors, objective } = equilibrate(
      pattern,
      derivatives,
      firstOfJacobian,
      slopes,
      rooms,
    );
    this.n = n;
    this.m = m;
    this.pattern = pattern;
    this.firstOfJacobian = firstOfJacobian;
    this.objectiveScale = objective;
    this.scales = factors.map((factor, i) => i < n ? factor : 1 / factor);
    this.diagonal = factors.map((factor, i) =>
      i < n ? derivatives.diagonal[i] * factor * factor / objective : 0
    );
    this.entries = derivatives.entries.slice();
    for (let k = 0; k < rows.length; k++) {
      this.entries[k] *= factors[rows[k]] * factors[columns[k]] /
        (k < firstOfJacobian ? objective : 1);
    }
    this.constant = point.objective / objective;
    this.cost = slopes.map((slope, i) => slope * factors[i] / objective);
    [this.lower, this.upper] = rooms.map((room) => room.map((far, i) => far / this.scales[i]));
    this.sides = sidesOf(this.lower, this.upper);
  }

  /** Makes it the search for the least ‖Jx − s‖²: f is dropped, and the rows become Jx − s = y. */
  relax(): void {
    this.cost.fill(0);
    this.entries.fill(0, 0, this.firstOfJacobian);
    this.diagonal.fill(0).fill(-1, this.n);
  }

  isFixed(i: number): boolean {
    return this.lower[i] === this.upper[i];
  }

  /** out = (Hx + Jᵀy, Jx), for v = (x, y). */
  times(v: Float64Array, out: Float64Array): void {
    symmetricProduct(this.pattern, this, v, out);
  }
}
