/** Small functions and data that several tests share. */
import { differentiate, tf } from "../../mod.ts";

/** A function of x, from one of its scalars. */
export const of = (fn) => (x) => fn(...tf.unstack(x));

export const distanceTo = (target) => (x) => x.sub(target).square().sum();

export const banana = of((a, b) => b.sub(a.square()).square().mul(100).add(tf.sub(1, a).square()));

export const plainBanana = ([a, b]) => 100 * (b - a * a) ** 2 + (1 - a) ** 2;

export function plainBananaGradient([a, b], out) {
  out.set([-400 * a * (b - a * a) - 2 * (1 - a), 200 * (b - a * a)]);
}

export function chainedBanana(x) {
  const a = x.slice(0, x.size - 1);
  const b = x.slice(1);
  return b.sub(a.square()).square().mul(100).add(tf.sub(1, a).square()).sum();
}

/** Irregular numbers in (−1, 1). */
export const wave = (n, phase = 0) =>
  Float64Array.from({ length: n }, (_, i) => Math.sin(1.7 * i * i + i + 1 + phase));

export function slope(fn, x) {
  const out = new Float64Array(x.length);
  differentiate(fn, x).gradient(Float64Array.from(x), out);
  return out;
}

export const dot = (a, b) => a.reduce((sum, value, i) => sum + value * b[i], 0);
