/** The metric of a fit: each variable is weighted by the greatest length that its column of J has had (Moré, 1978). */

export class ColumnScales {
  readonly #greatest: Float64Array;

  constructor(n: number) {
    this.#greatest = new Float64Array(n);
  }

  /** The weights of some variables, whose columns now have these lengths. */
  widenedTo(variables: readonly number[], lengths: Float64Array): Float64Array {
    const greatest = this.#greatest;
    return Float64Array.from(variables, (i, k) => {
      greatest[i] = Math.max(greatest[i], lengths[k]);
      return greatest[i] || 1;
    });
  }
}
