/** The instructions that the library emits, from the WebAssembly 3.0 binary format. */

export const Type = { i32: 0x7f, f64: 0x7c, v128: 0x7b } as const;
export type Type = typeof Type[keyof typeof Type];

export const Control = {
  loop: 0x03,
  if: 0x04,
  end: 0x0b,
  branchIf: 0x0d,
  call: 0x10,
  select: 0x1b,
  get: 0x20,
  set: 0x21,
  noResult: 0x40,
} as const;

export const I32 = {
  load: 0x28,
  const: 0x41,
  isZero: 0x45,
  less: 0x48,
  add: 0x6a,
  mul: 0x6c,
  and: 0x71,
  shiftLeft: 0x74,
} as const;

export const F64 = {
  load: 0x2b,
  store: 0x39,
  const: 0x44,
  equal: 0x61,
  notEqual: 0x62,
  less: 0x63,
  lessEqual: 0x65,
  abs: 0x99,
  neg: 0x9a,
  ceil: 0x9b,
  floor: 0x9c,
  trunc: 0x9d,
  round: 0x9e,
  sqrt: 0x9f,
  add: 0xa0,
  sub: 0xa1,
  mul: 0xa2,
  div: 0xa3,
  min: 0xa4,
  max: 0xa5,
  fromI32: 0xb7,
} as const;

/** Marks an opcode that follows the prefix 0xfd. */
export const SIMD = 0x1000;

export const V128 = {
  load: SIMD | 0x00,
  loadSplat: SIMD | 0x0a,
  store: SIMD | 0x0b,
  shuffle: SIMD | 0x0d,
  extractI32: SIMD | 0x1b,
  and: SIMD | 0x4e,
  andNot: SIMD | 0x4f,
  or: SIMD | 0x50,
  xor: SIMD | 0x51,
  bitSelect: SIMD | 0x52,
  loadLane: SIMD | 0x57,
  storeLane: SIMD | 0x5b,
  loadLow: SIMD | 0x5d,
} as const;

export const I64X2 = {
  allTrue: SIMD | 0xc3,
  shiftLeft: SIMD | 0xcb,
  shiftRight: SIMD | 0xcd,
  add: SIMD | 0xce,
  sub: SIMD | 0xd1,
} as const;

export const F64X2 = {
  splat: SIMD | 0x14,
  extract: SIMD | 0x21,
  replace: SIMD | 0x22,
  equal: SIMD | 0x47,
  notEqual: SIMD | 0x48,
  less: SIMD | 0x49,
  lessEqual: SIMD | 0x4b,
  ceil: SIMD | 0x74,
  floor: SIMD | 0x75,
  trunc: SIMD | 0x7a,
  round: SIMD | 0x94,
  abs: SIMD | 0xec,
  neg: SIMD | 0xed,
  sqrt: SIMD | 0xef,
  add: SIMD | 0xf0,
  sub: SIMD | 0xf1,
  mul: SIMD | 0xf2,
  div: SIMD | 0xf3,
  min: SIMD | 0xf4,
  max: SIMD | 0xf5,
  /** b < a ? b : a, in one instruction: a NaN in `a` passes, and one in `b` does not. */
  pickMin: SIMD | 0xf6,
  /** a < b ? b : a */
  pickMax: SIMD | 0xf7,
  /** a · b + c, from relaxed SIMD. The processor decides whether the product is rounded. */
  relaxedMultiplyAdd: SIMD | 0x107,
} as const;
