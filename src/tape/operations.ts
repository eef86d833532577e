/** The elementwise primitives, and their values on plain numbers. A truth value is 0 or 1. */

import {
  erf,
  erfc,
  inverseMillsRatio,
  lgamma,
  logNormalCdf,
  millsExcess,
  polygamma,
} from "./special_functions.ts";

/** Rounds to the nearest integer. A tie goes to the even one, as in both tfjs and Wasm. */
function round(x: number): number {
  const nearest = Math.round(x);
  return nearest - x === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest;
}

/** The remainder with the sign of the divisor. */
function mod(a: number, b: number): number {
  const remainder = a % b;
  return remainder !== 0 && remainder < 0 !== b < 0 ? remainder + b : remainder;
}

function sigmoid(x: number): number {
  const small = Math.exp(-Math.abs(x));
  return (x < 0 ? small : 1) * (1 / (1 + small));
}

type Scalar = (a: number, b: number, c: number) => number;

const TABLE = {
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  /**
   * A product that is zero if either factor is, even if the other is Infinity or NaN. The chain
   * rule uses it so that a branch that is not taken cannot spoil a derivative.
   */
  weigh: (a, b) => a === 0 || b === 0 ? 0 : a * b,
  select: (condition, a, b) => condition !== 0 ? a : b,
  /** Its argument, as a constant. It is for a shift that cancels, and so has no slope. */
  detach: (a) => a,
  less: (a, b) => a < b ? 1 : 0,
  lessEqual: (a, b) => a <= b ? 1 : 0,
  equal: (a, b) => a === b ? 1 : 0,
  min: (a, b) => Math.min(a, b),
  max: (a, b) => Math.max(a, b),
  abs: Math.abs,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  round,
  mod,
  sqrt: Math.sqrt,
  rsqrt: (a) => 1 / Math.sqrt(a),
  pow: Math.pow,
  exp: Math.exp,
  expm1: Math.expm1,
  log: Math.log,
  log1p: Math.log1p,
  sigmoid,
  softplus: (a) => Math.max(a, 0) + Math.log1p(Math.exp(-Math.abs(a))),
  sin: Math.sin,
  cos: Math.cos,
  tan: Math.tan,
  asin: Math.asin,
  acos: Math.acos,
  atan: Math.atan,
  atan2: Math.atan2,
  sinh: Math.sinh,
  cosh: Math.cosh,
  tanh: Math.tanh,
  asinh: Math.asinh,
  acosh: Math.acosh,
  atanh: Math.atanh,
  erf,
  erfc,
  logNormalCdf,
  inverseMillsRatio,
  millsExcess,
  lgamma,
  polygamma,
} satisfies Record<string, Scalar>;

export type Operation = keyof typeof TABLE;

export const OPERATIONS: Readonly<Record<Operation, Scalar>> = TABLE;

/** A small number for each operation, for hashing. */
export const OPERATION_CODES = Object.fromEntries(
  Object.keys(TABLE).map((name, code) => [name, code]),
) as Readonly<Record<Operation, number>>;

/** The operations whose results are piecewise constant. */
export const STEPWISE: ReadonlySet<Operation> = new Set<Operation>(
  ["less", "lessEqual", "equal", "floor", "ceil", "trunc", "round"],
);

/** The operations that no derivative passes. */
export const WITHOUT_SLOPE: ReadonlySet<Operation> = new Set<Operation>([...STEPWISE, "detach"]);

const SINGLE_INSTRUCTIONS: ReadonlySet<Operation> = new Set<Operation>(
  [...WITHOUT_SLOPE, "add", "sub", "mul", "neg", "weigh", "select", "min", "max", "abs"],
);

/** The rough time of an operation, in additions. */
export function costOf(operation: Operation): number {
  if (SINGLE_INSTRUCTIONS.has(operation)) return 1;
  return operation === "div" || operation === "sqrt" ? 8 : 24;
}
