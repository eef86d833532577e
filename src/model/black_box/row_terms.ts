/** The size of a row's terms at a point, from its slopes there. */
import type { Limits } from "../ranges.ts";

/** The rows at x. Where they come from a simulation, the slopes are those of its models. */
export interface Linearisation {
  readonly x: Float64Array;
  readonly rows: Float64Array;
  /** The gradient of each row. */
  readonly jacobian: readonly Float64Array[];
  readonly limits: Limits;
  /** Whether row j is linear and every step has kept it. */
  isKept?(j: number): boolean;
}

/**
 * Σ |Jᵢ xᵢ| + |b| for each row, linearised at its nearer limit as J x = b. With b among the terms,
 * the row h · k = 1e-14 is wholly violated at h = 0.
 */
export function rowTerms({ x, rows, jacobian, limits, isKept }: Linearisation): Float64Array {
  return rows.map((c, j) => {
    const [below, above] = [c - limits.lower[j], c - limits.upper[j]];
    const gap = Math.abs(below) < Math.abs(above) ? below : above;
    const products = x.map((at, i) => at && at * jacobian[j][i]);
    const constant = Math.abs(products.reduce((sum, product) => sum + product, -gap));
    const terms = products.reduce((sum, product) => sum + Math.abs(product), constant);
    if (!Number.isFinite(terms)) return 0;
    // A row such as a = b has no constant to lose, and near 0 its terms are only what rounding left.
    return isKept?.(j) && constant <= Number.EPSILON * terms ? Math.max(1, terms) : terms;
  });
}
