/** Measures the terms of each row at a point, and from them the violation within which it holds. */
import { areEqual } from "../linalg/loops.ts";
import { copy, maxAbs } from "../linalg/vectors.ts";
import { ROUNDING } from "../model/row_tolerances.ts";
import type { Point } from "../model/point.ts";
import { excess, gapOf } from "../model/ranges.ts";
import type { SmoothModel } from "../model/smooth_model.ts";
import type { Changes } from "./changes.ts";

export class RowTerms {
  /** The largest violation, as a share of its row's terms. */
  backwardError = 0;
  #zeroed: Point | undefined;

  constructor(private readonly model: SmoothModel, private readonly changes: Changes) {}

  /**
   * Sets the model's tolerances for the point at which `changes` stands. A row's terms are how much
   * it changes when each variable changes by its own value, and its violation is one more. So
   * xy = 1e-14 does not hold at x = 0.
   */
  measure(): void {
    const { model, changes, changes: { plain, rows } } = this;
    const { m, limits, tolerances, feasibilityTolerance } = model;
    if (m === 0) return;
    copy(changes.steps, plain.x);
    changes.measure();
    for (let j = 0; j < m; j++) {
      rows.data[j] += Math.abs(excess(limits, j, plain.constraints.data[j]));
    }
    tolerances.set(rows.data, plain.constraints.data);
    if (this.#isNearMiss() && model.isTaped) this.#addInnerTerms();

    // Where a row's variables should all be zero, rounding leaves a gap as large as its terms
    // (Arioli, Demmel and Duff, 1989). Such a row is at its limit if it is so with exact zeros.
    let atZeros: Float64Array | undefined;
    this.backwardError = 0;
    for (let j = 0; j < m; j++) {
      const c = plain.constraints.data[j];
      const gap = gapOf(limits, j, c);
      const terms = rows.data[j];
      const isDoubtful = gap > feasibilityTolerance * terms && gap <= feasibilityTolerance;
      if (isDoubtful) atZeros ??= this.#rowsAtZeros();
      if (isDoubtful && gapOf(limits, j, atZeros![j]) <= feasibilityTolerance * terms) {
        tolerances.values[j] = feasibilityTolerance;
      } else if (excess(limits, j, c) !== 0) {
        this.backwardError = Math.max(this.backwardError, gap / terms);
      }
    }
    if (this.#isNearMiss()) this.#allowForData();
  }

  /** Whether some row fails only because its terms are small. */
  #isNearMiss(): boolean {
    const { model, changes: { plain } } = this;
    return plain.violation <= model.feasibilityTolerance && !model.isFeasible(plain);
  }

  /** A curved row through the origin, such as a circle, has constants that its slopes do not show. */
  #addInnerTerms(): void {
    const { model, changes: { plain, rows } } = this;
    if (!model.linearRows.includes(false)) return;
    model.innerTermsAt(plain).forEach((inner, j) => {
      if (inner > rows.data[j] && inner < Infinity) rows.data[j] = inner;
    });
    model.tolerances.set(rows.data, plain.constraints.data);
  }

  /** A linear row's limit may be what rounding left of a zero, in data as large as x is elsewhere. */
  #allowForData(): void {
    const { model: { linearRows, tolerances: { values }, feasibilityTolerance }, changes } = this;
    const { x } = changes.plain;
    const largest = maxAbs(x);
    changes.steps.data.set(x.data.map((x, i) => Math.min(largest, this.model.magnitudes.of(i, x))));
    changes.measure();
    changes.rows.data.forEach((change, j) => {
      const rounding = linearRows[j] ? Math.min(ROUNDING * change, feasibilityTolerance) : 0;
      values[j] = Math.max(values[j], rounding);
    });
  }

  /** The rows, with an exact zero for each variable that counts as zero. */
  #rowsAtZeros(): Float64Array {
    const { model, changes: { plain } } = this;
    const zeroed = this.#zeroed ??= model.createPoint();
    zeroed.x.data.set(plain.x.data.map((x, i) => model.magnitudes.isZero(i, x) ? 0 : x));
    model.region.step(zeroed.x, zeroed.x, 0, zeroed.x);
    if (areEqual(zeroed.x.data, plain.x.data)) return plain.constraints.data;
    model.differentiate(zeroed, model.noWeights);
    return zeroed.constraints.data;
  }
}
