/** Small functions and data that the benchmarks and the tests share. */
import { tf } from "../mod.ts";

/** A function of x, from one of its scalars. */
export function of<T>(fn: (...scalars: tf.Tensor[]) => T): (x: tf.Tensor) => T {
  return (x) => fn(...tf.unstack(x));
}

/** Rosenbrock's function of two variables. */
export const banana = of((a, b) => b.sub(a.square()).square().mul(100).add(tf.sub(1, a).square()));

/** Rosenbrock's function, summed over each pair of neighbours. */
export function chainedBanana(x: tf.Tensor): tf.Tensor {
  const a = x.slice(0, x.size - 1);
  const b = x.slice(1);
  return b.sub(a.square()).square().mul(100).add(tf.sub(1, a).square()).sum();
}

/** Irregular numbers in (−1, 1). */
export function wave(n: number, phase = 0): Float64Array<ArrayBuffer> {
  return Float64Array.from({ length: n }, (_, i) => Math.sin(1.7 * i * i + i + 1 + phase));
}
