/**
 * Tells from their digits whether numbers were rounded to float32. Rounding fills all 24 bits of
 * the significand, while numbers that were exact, such as 3 or 0.375, leave the last ones zero.
 */

/** A float32 that ends in this many zero bits is short. One rounded number in 256 does so too. */
const SHORT_TAIL = 8;

/** Below this, a whole number is taken as exact. Above it, rounding often gives whole numbers. */
const LARGE = 2 ** 20;

/** A fraction that is no multiple of this is taken as rounded, even if it is short. */
const FINEST_FRACTION = 2 ** -10;

/** Nobody types a number with more decimal digits than this that is a float32 by chance. */
const TYPED_DIGITS = 10;

const float = new Float32Array(1);
const bits = new Uint32Array(float.buffer);

function endsInZeros(value: number, count: number): boolean {
  float[0] = value;
  return bits[0] % (1 << count) === 0;
}

/** Whether an element of a float32 array was probably rounded on its way there. */
export function looksRounded(value: number): boolean {
  if (!Number.isFinite(value)) return false;
  if (Math.abs(value) > 2 ** 24 || !Number.isInteger(value / FINEST_FRACTION)) return true;
  return (!Number.isInteger(value) || Math.abs(value) > LARGE) && !endsInZeros(value, SHORT_TAIL);
}

/**
 * Whether doubles were copied out of a float32 array, as 0.10000000149011612 was. Doubles are
 * usually exact, so this asks for more: all are float32s, and some fraction fills its significand.
 */
export function cameFromFloats(doubles: ArrayLike<number>): boolean {
  let isFull = false;
  for (let i = 0; i < doubles.length; i++) {
    const value = doubles[i];
    if (Number.isInteger(value) || !Number.isFinite(value)) continue;
    if (Math.fround(value) !== value) return false;
    isFull ||= !endsInZeros(value, 2) && Number(value.toPrecision(TYPED_DIGITS)) !== value;
  }
  return isFull;
}
