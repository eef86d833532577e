/** Arithmetic on short vectors outside any heap. Each result is a new array. */

export function inner(a: ArrayLike<number>, b: ArrayLike<number>): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function lengthOf(a: ArrayLike<number>): number {
  return Math.sqrt(inner(a, a));
}

/** a + t·d */
export function moved(a: Float64Array, t: number, d: ArrayLike<number>): Float64Array {
  const result = a.slice();
  for (let i = 0; i < result.length; i++) result[i] += t * d[i];
  return result;
}

export function scaled(t: number, a: Float64Array): Float64Array {
  return moved(new Float64Array(a.length), t, a);
}

export function normalised(a: Float64Array): Float64Array {
  return scaled(1 / lengthOf(a), a);
}

export function unit(n: number, i: number): Float64Array {
  const result = new Float64Array(n);
  result[i] = 1;
  return result;
}

/** The inner product of each row with v. */
export function times(rows: readonly ArrayLike<number>[], v: ArrayLike<number>): Float64Array {
  const result = new Float64Array(rows.length);
  for (let k = 0; k < rows.length; k++) result[k] = inner(rows[k], v);
  return result;
}

/** Σ weights[k] · vectors[k], each of length n. */
export function combination(
  n: number,
  vectors: readonly ArrayLike<number>[],
  weights: ArrayLike<number>,
): Float64Array {
  const result = new Float64Array(n);
  vectors.forEach((vector, k) => {
    for (let i = 0; i < n; i++) result[i] += weights[k] * vector[i];
  });
  return result;
}
