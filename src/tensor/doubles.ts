/**
 * Keeps the doubles that tfjs rounds away.
 *
 * tfjs turns `0.1` into a float32 by `new Float32Array([0.1])`, before any backend sees it. For the
 * length of one synchronous call, a proxy on that constructor notes the doubles beside the array.
 * This rests on the internals of tfjs 4.22.0, which is why that version is pinned.
 */
import { env } from "./core.ts";
import { checkBytes } from "../limits.ts";

const Floats = Float32Array;
const noted = new WeakMap<Float32Array, ArrayLike<number>>();

/** A float32 array that remembers `doubles`, which must not change afterwards. */
export function rounded(doubles: ArrayLike<number>): Float32Array {
  const floats = new Floats(doubles);
  noted.set(floats, doubles);
  return floats;
}

const NotingFloats = new Proxy(Floats, {
  construct(_, args) {
    const [source] = args;
    if (Array.isArray(source) || source instanceof Float64Array) return rounded(source.slice());
    if (typeof source === "number") checkBytes(8 * source);
    return Reflect.construct(Floats, args);
  },
});

/** Runs `action` with doubles noted, and with tfjs accepting a `Float64Array` as data. */
export function keepingDoubles<T>(action: () => T): T {
  const { platform } = env();
  const { isTypedArray } = platform;
  const previous = globalThis.Float32Array;
  globalThis.Float32Array = NotingFloats;
  const acceptsDoubles = (value: unknown): value is Float32Array =>
    typeof value === "object" && ArrayBuffer.isView(value) &&
    (value instanceof Float64Array || isTypedArray.call(platform, value));
  platform.isTypedArray = acceptsDoubles;
  try {
    return action();
  } finally {
    globalThis.Float32Array = previous;
    platform.isTypedArray = isTypedArray;
  }
}

/**
 * The most exact values known for an array, which the caller must not change. `lossy` says that
 * they seem to have been rounded to float32. Noted doubles are used only if they still round to the
 * stored floats, since the array may have been written to.
 */
export function doublesOf(
  values: ArrayLike<number>,
): { doubles: ArrayLike<number>; lossy: boolean } {
  if (!(values instanceof Floats)) return { doubles: values, lossy: false };
  const source = noted.get(values);
  if (source && roundsTo(source, values)) return { doubles: source, lossy: false };
  return { doubles: values, lossy: values.some(looksRounded) };
}

function roundsTo(doubles: ArrayLike<number>, floats: Float32Array): boolean {
  for (let i = 0; i < floats.length; i++) {
    if (Math.fround(doubles[i]) !== floats[i] && !isNaN(floats[i])) return false;
  }
  return true;
}

/** Small integers and short binary fractions such as 0.375 were most likely exact. */
function looksRounded(value: number): boolean {
  if (!Number.isFinite(value)) return false;
  return Number.isInteger(value) ? Math.abs(value) > 2 ** 24 : !Number.isInteger(value * 2 ** 10);
}
