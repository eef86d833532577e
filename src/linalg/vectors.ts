/** Arithmetic on vectors of one heap. An output may be one of the inputs. */
import type { Vector } from "./heap.ts";

/** Below this length a JavaScript loop ends before a call to Wasm has paid for itself. */
const SHORT = 16;

function kernelsOf({ heap, length }: Vector) {
  return length < SHORT ? undefined : heap.kernels;
}

export function copy(out: Vector, source: Vector): void {
  if (out.length >= SHORT) return out.data.set(source.data);
  for (let i = 0; i < out.length; i++) out.data[i] = source.data[i];
}

/** The dot product of `n` elements of a from i on, and of b from j on. */
export function dotOfRuns(n: number, a: Vector, i: number, b: Vector, j: number): number {
  const { kernels } = a.heap;
  if (n >= SHORT && kernels) return kernels.dot(n, a.address + 8 * i, b.address + 8 * j);
  const p = a.data;
  const q = b.data;
  let sum = 0;
  for (let k = 0; k < n; k++) sum += p[i + k] * q[j + k];
  return sum;
}

export function dot(a: Vector, b: Vector): number {
  return dotOfRuns(a.length, a, 0, b, 0);
}

export function norm(a: Vector): number {
  return Math.sqrt(dot(a, a));
}

/** NaN if any element is. */
export function maxAbs(a: Vector): number {
  const kernels = kernelsOf(a);
  if (kernels) return kernels.maxAbs(a.length, a.address);
  let most = 0;
  for (let i = 0; i < a.length; i++) most = Math.max(most, Math.abs(a.data[i]));
  return most;
}

/** out = αa + βb */
export function combine(out: Vector, alpha: number, a: Vector, beta: number, b: Vector): void {
  const kernels = kernelsOf(out);
  if (kernels) return kernels.combine(out.length, out.address, a.address, b.address, alpha, beta);
  for (let i = 0; i < out.length; i++) out.data[i] = alpha * a.data[i] + beta * b.data[i];
}

/** out = αa */
export function scale(out: Vector, alpha: number, a: Vector): void {
  combine(out, alpha, a, 0, a);
}

/** out = a ∘ b */
export function multiply(out: Vector, a: Vector, b: Vector): void {
  const kernels = kernelsOf(out);
  if (kernels) return kernels.multiply(out.length, out.address, a.address, b.address);
  for (let i = 0; i < out.length; i++) out.data[i] = a.data[i] * b.data[i];
}

/** out = x + t·d, clamped between `lower` and `upper` */
export function clampedStep(
  out: Vector,
  x: Vector,
  t: number,
  d: Vector,
  lower: Vector,
  upper: Vector,
): void {
  const kernels = kernelsOf(out);
  const n = out.length;
  if (kernels) {
    return kernels.clampedStep(
      n,
      out.address,
      x.address,
      d.address,
      lower.address,
      upper.address,
      t,
    );
  }
  for (let i = 0; i < n; i++) {
    out.data[i] = Math.min(Math.max(x.data[i] + t * d.data[i], lower.data[i]), upper.data[i]);
  }
}

/** Fills `out` with a fixed, irregular pattern of variance 1, for probing a matrix. */
export function fillIrregular(out: Vector, seed: number): void {
  const { data } = out;
  let state = Math.imul(seed + 1, 0x9e3779b1);
  for (let i = 0; i < data.length; i++) {
    // One step of the xorshift32 generator.
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    data[i] = Math.sqrt(3) * state / 2 ** 31;
  }
}

/** Adds α times `n` elements of a, from j on, to those of `out` from i on. */
export function addRun(
  n: number,
  out: Vector,
  i: number,
  alpha: number,
  a: Vector,
  j: number,
): void {
  const { kernels } = out.heap;
  const to = out.address + 8 * i;
  if (n >= SHORT && kernels) return kernels.combine(n, to, to, a.address + 8 * j, 1, alpha);
  const p = out.data;
  const q = a.data;
  for (let k = 0; k < n; k++) p[i + k] += alpha * q[j + k];
}
