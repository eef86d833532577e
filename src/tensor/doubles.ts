/**
 * Keeps the doubles that tfjs rounds away.
 *
 * tfjs turns `0.1` into a float32 by `new Float32Array([0.1])`, before any backend sees it. For the
 * length of one synchronous call, a proxy on that constructor notes the doubles beside the array.
 * This rests on the internals of tfjs 4.22.0, which is why that version is pinned.
 */
import { env } from "./core.ts";
import { checkBytes } from "../limits.ts";
import { cameFromFloats, looksRounded } from "./rounding.ts";

const Floats = Float32Array;
const noted = new WeakMap<Float32Array, Float64Array>();

/** A float32 array that remembers `doubles`, which must not change afterwards. */
export function rounded(doubles: Float64Array): Float32Array {
  const floats = new Floats(doubles);
  noted.set(floats, doubles);
  return floats;
}

const NotingFloats: Float32ArrayConstructor = new Proxy(Floats, {
  construct(_, args, target) {
    if (target !== NotingFloats) return Reflect.construct(Floats, args, target);
    const [source] = args;
    if (Array.isArray(source) || source instanceof Float64Array) {
      return rounded(new Float64Array(source));
    }
    if (typeof source === "number") checkBytes(8 * source);
    return Reflect.construct(Floats, args);
  },
});

/** Whether doubles are being noted. They cannot be where the global is read-only. */
export function isKeepingDoubles(): boolean {
  return globalThis.Float32Array === NotingFloats;
}

/**
 * Runs `action` with doubles noted, and with tfjs accepting a `Float64Array` as data. tfjs asks
 * whether a list is a typed array before it converts it, so `inspect` sees each list first.
 */
export function keepingDoubles<T>(action: () => T, inspect?: (list: unknown[]) => void): T {
  const { platform } = env();
  const { isTypedArray } = platform;
  const previous = globalThis.Float32Array;
  Reflect.set(globalThis, "Float32Array", NotingFloats);
  function isData(value: unknown): value is Float32Array {
    if (typeof value !== "object") return false;
    if (Array.isArray(value)) inspect?.(value);
    return ArrayBuffer.isView(value) &&
      (value instanceof Float64Array || isTypedArray.call(platform, value));
  }
  platform.isTypedArray = isData;
  try {
    return action();
  } finally {
    Reflect.set(globalThis, "Float32Array", previous);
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
  if (source && roundsTo(source, values)) return { doubles: source, lossy: cameFromFloats(source) };
  return { doubles: values, lossy: values.some(looksRounded) };
}

/** Many short scans are compiled sooner than one long one. */
const SCAN = 4096;

function roundsTo(doubles: Float64Array, floats: Float32Array): boolean {
  for (let from = 0; from < floats.length; from += SCAN) {
    if (!runRoundsTo(doubles, floats, from, Math.min(from + SCAN, floats.length))) return false;
  }
  return true;
}

function runRoundsTo(
  doubles: Float64Array,
  floats: Float32Array,
  from: number,
  to: number,
): boolean {
  for (let i = from; i < to; i++) {
    const float = Math.fround(doubles[i]);
    if (float !== floats[i] && !(Number.isNaN(float) && Number.isNaN(floats[i]))) return false;
  }
  return true;
}
