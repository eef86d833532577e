/**
 * The units in which the interior method works. They are chosen so that the method takes the same
 * steps whatever the user's units are, and about as many however fine a mesh is.
 */
import type { SparseDerivatives } from "../model/derivatives/sparse_derivatives.ts";
import type { Point } from "../model/point.ts";
import type { Pausing } from "../pausing.ts";
import { BEND_SHARE } from "./changes.ts";
import { powerOfTwo } from "./equilibration.ts";
import { rowScale } from "./function_scales.ts";
import type { Scaling } from "./scaling.ts";

/** A tensor with this many elements is taken to hold one kind of quantity. */
const FIELD = 32;

/** Each is a power of two, so that scaling rounds nothing. */
export interface Scales {
  /** The size of each variable, and then of each row. */
  readonly scales: Float64Array;
  /** How much f changes when one variable changes by its size, on average. */
  readonly objectiveScale: number;
}

export function* scalesAt(
  scaling: Scaling,
  derivatives: SparseDerivatives,
  point: Point,
): Pausing<Scales> {
  const { model, model: { n, m, limits } } = scaling;
  const { firstOfJacobian, pattern: { rows, columns } } = derivatives.structure;
  const { entries, diagonal, isFixed } = derivatives;
  model.differentiate(point, model.noWeights);
  model.hessian.at(point);
  yield* derivatives.update();

  const scales = new Float64Array(n + m);
  scales.set(sizesOfVariables(scaling, point.x.data));
  for (let k = firstOfJacobian; k < entries.length; k++) {
    scales[rows[k]] = Math.max(scales[rows[k]], Math.abs(entries[k]) * scales[columns[k]]);
  }
  const c = point.constraints.data;
  for (let j = 0; j < m; j++) scales[n + j] = rowScale(limits, j, c[j], scales[n + j]);

  const slopes = point.gradient.data;
  let change = 0;
  for (let i = 0; i < n; i++) {
    if (isFixed[i]) continue;
    change += Math.max(Math.abs(slopes[i]), BEND_SHARE * Math.abs(diagonal[i]) * scales[i]) *
      scales[i];
  }
  return { scales: scales.map(powerOfTwo), objectiveScale: powerOfTwo(change / n) };
}

/** Where a field passes through zero its elements are not small quantities, so none is below the median. */
function sizesOfVariables(scaling: Scaling, x: Float64Array): Float64Array {
  const { blocks } = scaling.model;
  const all = x.map((value, i) => scaling.sizeOf(i, value));
  blocks.forEach(({ offset }, k) => {
    const field = all.subarray(offset, blocks[k + 1]?.offset);
    if (field.length < FIELD) return;
    const median = field.toSorted()[field.length >> 1];
    for (let i = 0; i < field.length; i++) field[i] = Math.max(field[i], median);
  });
  return all;
}
