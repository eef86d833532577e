/**
 * Loops over plain arrays. V8 compiles a function while its first loop runs, and again for each later
 * one. A large solve calls its functions so few times that this shows, so these have one loop each.
 */

/** out[k] = values[places[k]] */
export function gather(out: Float64Array, values: Float64Array, places: Int32Array): void {
  for (let k = 0; k < places.length; k++) out[k] = values[places[k]];
}

/** out[places[k]] = values[k] */
export function scatter(out: Float64Array, values: Float64Array, places: Int32Array): void {
  for (let k = 0; k < places.length; k++) out[places[k]] = values[k];
}

/** out = a + αb, for the length of b. */
export function addScaled(
  out: Float64Array,
  a: Float64Array,
  alpha: number,
  b: Float64Array,
): void {
  for (let i = 0; i < b.length; i++) out[i] = a[i] + alpha * b[i];
}

/** out = a ∘ b, for the length of out. */
export function products(out: Float64Array, a: Float64Array, b: Float64Array): void {
  for (let i = 0; i < out.length; i++) out[i] = a[i] * b[i];
}

/** out = a / b, for the length of b. */
export function quotients(out: Float64Array, a: Float64Array, b: Float64Array): void {
  for (let i = 0; i < b.length; i++) out[i] = a[i] / b[i];
}

export function sumOfProducts(a: Float64Array, b: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < a.length; i++) sum += a[i] * b[i];
  return sum;
}

export function sumOfMagnitudes(values: Float64Array): number {
  let sum = 0;
  for (let i = 0; i < values.length; i++) sum += Math.abs(values[i]);
  return sum;
}

export function largestMagnitude(values: Float64Array): number {
  let most = 0;
  for (let i = 0; i < values.length; i++) most = Math.max(most, Math.abs(values[i]));
  return most;
}

/** For long vectors. `sameItems` sees lists of every kind, which makes it much slower. */
export function areEqual(a: Float64Array, b: Float64Array): boolean {
  for (let i = 0; i < a.length; i++) if (a[i] !== b[i]) return false;
  return true;
}
