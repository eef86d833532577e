/**
 * Elementary functions on two lanes, within 2 ulp. Each reduces its argument to a short interval,
 * and sums a Taylor series there to below half an ulp.
 */
import type { Operation } from "../tape/operations.ts";
import type { Local } from "../wasm/code.ts";
import { F64X2, I64X2, V128 } from "../wasm/opcodes.ts";
import { ROUNDER } from "./expression.ts";
import type { Lanes } from "./lanes.ts";

/**
 * ln 2 as a sum of two pieces. The first has few bits, so its product with a small integer is
 * exact.
 */
const LN2 = [0.6931471803691238, 1.9082149292705877e-10];
/** π/2 as a sum of three pieces. The products of the first two with a small integer are exact. */
const HALF_PI = [1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21];

const factorial = (n: number): number => n < 2 ? 1 : n * factorial(n - 1);
const series = (length: number, term: (k: number) => number) =>
  Array.from({ length }, (_, k) => term(k));

/** eʳ − 1 = r + r² Σ rᵏ / (k + 2)! */
function expm1Series(v: Lanes, r: Local, terms: number): Local {
  return v.mulAdd(v.mul(r, r), v.polynomial(r, series(terms, (k) => 1 / factorial(k + 2))), r);
}

/**
 * eˣ = 2ᵏ eʳ with |r| ≤ ln 2 / 2. The power 2ᵏ is applied as two factors, because it can overflow
 * where the result does not.
 */
function exp(v: Lanes, argument: Local): Local {
  const x = v.op(F64X2.pickMin, v.op(F64X2.pickMax, argument, v.of(-746)), v.of(710));
  // The low bits of `bits` hold k plus twice the exponent bias of 1023. Each half of that number is
  // then the biased exponent of one factor.
  const rounder = v.of(ROUNDER + 2 * 1023);
  const bits = v.mulAdd(x, v.of(Math.LOG2E), rounder);
  const k = v.sub(bits, rounder);
  const r = v.mulAdd(k, v.of(-LN2[1]), v.mulAdd(k, v.of(-LN2[0]), x));
  const half = v.shift(I64X2.shiftRight, bits, 1);
  const rest = v.op(I64X2.sub, bits, half);
  const power = (exponent: Local) => v.shift(I64X2.shiftLeft, exponent, 52);
  const first = power(half);
  return v.mul(v.mulAdd(expm1Series(v, r, 12), first, first), power(rest));
}

function expm1(v: Lanes, x: Local): Local {
  const small = v.op(F64X2.less, v.op(F64X2.abs, x), v.of(0.75));
  return withSignOf(v, x, v.select(small, expm1Series(v, x, 16), v.sub(exp(v, x), v.of(1))));
}

/** Sets the sign bit where x has it, which keeps −0 as it is. */
function withSignOf(v: Lanes, x: Local, result: Local): Local {
  return v.op(V128.or, result, v.op(V128.and, x, v.of(-0)));
}

/**
 * log u + correction, for a normal u > 0. With u = 2ᵏ (1 + f) and s = f / (2 + f),
 * log(1 + f) = 2 atanh s = f − f²/2 + s (f²/2 + Σ 2 s²ʲ / (2j + 1)).
 */
function logOfNormal(v: Lanes, u: Local, correction?: Local): Local {
  const one = v.of(1);
  const moved = v.op(I64X2.add, u, v.op(I64X2.sub, one, v.of(Math.SQRT1_2)));
  const exponent = v.shift(I64X2.shiftRight, moved, 52);
  const k = v.sub(v.op(V128.or, exponent, v.of(2 ** 52)), v.of(2 ** 52 + 1023));
  const power = v.shift(I64X2.shiftLeft, exponent, 52);
  const f = v.sub(v.op(I64X2.add, v.op(I64X2.sub, u, power), one), one);
  const s = v.div(f, v.add(f, v.of(2)));
  const z = v.mul(s, s);
  const halfSquare = v.mul(v.mul(f, f), v.of(0.5));
  const tail = v.mul(z, v.polynomial(z, series(10, (j) => 2 / (2 * j + 3))));
  let low = v.mul(k, v.of(LN2[1]));
  if (correction !== undefined) low = v.add(low, correction);
  const small = v.sub(v.mulAdd(s, v.add(halfSquare, tail), low), halfSquare);
  return v.mulAdd(k, v.of(LN2[0]), v.add(small, f));
}

function isNormal(v: Lanes, u: Local): Local {
  const above = v.op(F64X2.lessEqual, v.of(2 ** -1022), u);
  return v.op(V128.and, above, v.op(F64X2.less, u, v.of(Infinity)));
}

function log(v: Lanes, x: Local): Local {
  return v.unlessRare(isNormal(v, x), logOfNormal(v, x), "log", x);
}

/** log(1 + x). Forming 1 + x rounds away part of x, which is added back as a correction. */
function log1p(v: Lanes, x: Local): Local {
  const one = v.of(1);
  const u = v.add(x, one);
  const lost = v.div(v.sub(x, v.sub(u, one)), u);
  return v.unlessRare(isNormal(v, u), withSignOf(v, x, logOfNormal(v, u, lost)), "log1p", x);
}

/**
 * Writes x as k π/2 + r. Returns a double with k in its low bits, sin r, cos r, and a mask of the
 * lanes in which r is accurate.
 */
function quadrant(v: Lanes, x: Local): Local[] {
  const rounder = v.of(ROUNDER);
  const bits = v.add(v.mul(x, v.of(2 / Math.PI)), rounder);
  const k = v.sub(bits, rounder);
  const [first, second, third] = HALF_PI.map((p) => v.mul(k, v.of(p)));
  const exact = v.sub(x, first);
  const rough = v.sub(exact, second);
  const r = v.add(rough, v.sub(v.sub(v.sub(exact, rough), second), third));
  const z = v.mul(r, r);

  const alternating = (from: number) => series(8, (j) => -((-1) ** j) / factorial(2 * j + from));
  const sin = v.mulAdd(v.mul(r, z), v.polynomial(z, alternating(3)), r);
  const cos = v.mulAdd(z, v.polynomial(z, alternating(2)), v.of(1));
  const size = v.op(F64X2.abs, x);
  const resolved = v.op(F64X2.lessEqual, v.mul(size, v.of(2 ** -40)), v.op(F64X2.abs, r));
  return [bits, sin, cos, v.op(V128.and, v.op(F64X2.less, size, v.of(2 ** 20)), resolved)];
}

/**
 * sin x or cos x, which share one reduction of x. If x is huge, or so near a multiple of π/2 that
 * the remainder is inaccurate, JavaScript computes the result instead.
 */
function sine(v: Lanes, x: Local, operation: "sin" | "cos"): Local {
  if (!v.quadrants.has(x)) v.quadrants.set(x, quadrant(v, x));
  const [k, sin, cos, usual] = v.quadrants.get(x)!;
  const lowBit = v.of(Number.MIN_VALUE);
  const bits = operation === "sin" ? k : v.op(I64X2.add, k, lowBit);
  const isOdd = v.op(I64X2.sub, v.of(0), v.op(V128.and, bits, lowBit));
  const sign = v.op(V128.and, v.shift(I64X2.shiftLeft, bits, 62), v.of(-0));
  let result = v.op(V128.xor, v.select(isOdd, cos, sin), sign);
  if (operation === "sin") result = v.select(v.op(F64X2.equal, x, v.of(0)), x, result);
  return v.unlessRare(usual, result, operation, x);
}

/**
 * For |x| < 1, tanh x = x − (x cosh x − sinh x) / cosh x, with a series for each side of the
 * fraction. For larger |x| it is 1 − 2 / (e²ˣ + 1).
 */
function tanh(v: Lanes, x: Local): Local {
  const a = v.op(F64X2.abs, x);
  const z = v.mul(a, a);
  const one = v.of(1);
  const small = v.op(F64X2.less, a, one);
  const gap = v.mul(
    v.mul(a, z),
    v.polynomial(z, series(9, (k) => (2 * k + 2) / factorial(2 * k + 3))),
  );
  const cosh = v.add(one, v.mul(z, v.polynomial(z, series(9, (k) => 1 / factorial(2 * k + 2)))));
  const below = v.select(small, cosh, v.add(exp(v, v.add(a, a)), one));
  return withSignOf(
    v,
    x,
    v.sub(v.select(small, a, one), v.div(v.select(small, gap, v.of(2)), below)),
  );
}

export const VECTOR_MATH: Partial<Record<Operation, (v: Lanes, x: Local) => Local>> = {
  exp,
  expm1,
  log,
  log1p,
  tanh,
  sin: (v, x) => sine(v, x, "sin"),
  cos: (v, x) => sine(v, x, "cos"),
};
