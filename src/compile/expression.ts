/** The compiler's own language: scalar expressions over loop counters, stored into buffers. */
import { checkpoint } from "../checkpoint.ts";
import { Interner, mix, mixDouble } from "../tape/interner.ts";
import { sameItems } from "../tape/layout.ts";
import { Stage } from "../tape/node.ts";
import { costOf, type Operation, OPERATION_CODES } from "../tape/operations.ts";

/**
 * A time is an integer that puts the work in order. The time of a value is the earliest at which
 * every buffer that it reads is complete. Each stage owns a range of this many times.
 */
const STAGE_SPAN = 2 ** 24;

export function startOf(stage: Stage): number {
  return Math.max(stage, Stage.parameter) * STAGE_SPAN;
}

export function stageAt(time: number): Stage {
  return Math.floor(time / STAGE_SPAN) as Stage;
}

export interface Buffer {
  readonly id: number;
  readonly size: number;
  /** For a caller's vector: its index in the table of pointers. */
  readonly slot?: number;
  /** For constant data: its elements. */
  readonly data?: Float64Array;
  /** What the buffer is filled with before anything is accumulated into it. */
  initial?: number;
  /** The time from which it may be read. */
  ready: number;
}

/** The element `offset + Σ strides[k] · counter[k]`. A fixed element has no strides. */
export interface Access {
  readonly buffer: Buffer;
  readonly strides: readonly number[];
  readonly offset: number;
}

/** The operations that are written in terms of others, so that they can share their parts. */
type Composite = "weigh" | "rsqrt" | "sigmoid" | "softplus";
export type Primitive = Exclude<Operation, Composite | "detach">;

export interface Expression {
  readonly id: number;
  /** A `lookup` is a load that its argument, a displacement, moves to another row. */
  readonly op: Primitive | "constant" | "load" | "lookup";
  readonly args: readonly Expression[];
  readonly value: number;
  readonly access: Access | undefined;
  /** Bit k is set when the value changes with loop counter k. */
  readonly varies: number;
  readonly time: number;
  /** The work to compute it in a loop, with shared parts counted each time. */
  readonly cost: number;
}

export type Combine = "set" | "add" | "max";

/** For each value of the counters: target ← combine(target, value). */
export interface Store {
  readonly target: Access;
  /** A displacement that moves the target to another row. */
  readonly index?: Expression;
  readonly combine: Combine;
  readonly value: Expression;
  /** For an `add` that is the first to reach its elements: it need not read their zeros. */
  readonly isFirst?: boolean;
}

/** Stores that share one nest of loops. With no `dims`, they run once. */
export interface Loop {
  readonly dims: readonly number[];
  readonly stores: Store[];
  readonly time: number;
  /**
   * In a recurrence: the load of what the step before on axis 1 stored. The order is then fixed.
   */
  readonly previous: Expression | undefined;
  /** A buffer that earlier loops have filled. This loop fills it anew if it holds a NaN. */
  readonly repairs?: Buffer;
  /** Whether its one store is a product of two matrices, which is computed a tile at a time. */
  readonly isTiled?: boolean;
  /** Whether it only sums products of loads, so that each product may be fused with its sum. */
  readonly isProduct?: boolean;
  /** When present, axis 0 counts blocks of rows, which the loops of the sweep take in turn. */
  readonly sweep?: Sweep;
}

/** Loops that each finish with one block of rows before any of them starts on the next. */
export interface Sweep {
  readonly blocks: number;
}

/**
 * Adding this rounds a double to an integer, and leaves that integer in its low bits. A
 * _displacement_ is a number of bytes plus this, so that its low word can be added to an address.
 */
export const ROUNDER = 1.5 * 2 ** 52;

export function operandsOf({ value, index }: Store): Expression[] {
  return index ? [value, index] : [value];
}

/**
 * `roots` and the expressions that they are built from, with each operand before its users. The
 * search stops at any expression that `enters` refuses.
 */
export function reachable(
  roots: readonly Expression[],
  enters: (expression: Expression) => boolean = () => true,
): Expression[] {
  const found = new Set(roots.filter(enters));
  for (const { args } of found) for (const arg of args) if (enters(arg)) found.add(arg);
  return [...found].sort((a, b) => a.id - b.id);
}

/** What a loop computes anew as its counters move. */
export function bodyOf(stores: readonly Store[]): Expression[] {
  return reachable(stores.flatMap(operandsOf), (expression) => expression.varies !== 0);
}

/** The powers that are a square root and a few products. */
const HALF_POWERS = [1.5, 2.5, 3.5, 4.5];

/** Builds each distinct expression once. */
export class Expressions {
  #count = 0;
  readonly #shared = new Interner<Expression>((a, b) =>
    a.op === b.op && a.time === b.time && Object.is(a.value, b.value) &&
    sameItems(a.args, b.args) &&
    (!a.access || sameAccess(a.access, b.access!))
  );

  buffer(size: number, ready: number, source: Pick<Buffer, "slot" | "data"> = {}): Buffer {
    const { slot, data } = source;
    return { id: this.#nextId(), size, slot, data, initial: undefined, ready };
  }

  constant(value: number): Expression {
    return this.#make(mixDouble(0, value), "constant", [], value, undefined);
  }

  load(buffer: Buffer, strides: readonly number[], offset: number): Expression {
    if (strides.every((stride) => stride === 0)) {
      if (buffer.data) return this.constant(buffer.data[offset]);
      strides = [];
    }
    const hash = strides.reduce(mix, mix(buffer.id, offset));
    return this.#make(hash, "load", [], 0, { buffer, strides, offset });
  }

  lookup({ buffer, strides, offset }: Access, displacement: Expression): Expression {
    if (displacement.op === "constant") {
      return this.load(buffer, strides, offset + (displacement.value - ROUNDER) / 8);
    }
    if (strides.every((stride) => stride === 0)) strides = [];
    const hash = strides.reduce(mix, mix(mix(buffer.id, offset), displacement.id));
    return this.#make(hash, "lookup", [displacement], 0, { buffer, strides, offset });
  }

  /** The displacement of row `row`, among rows of `width` elements. */
  displacement(row: Expression, width: number): Expression {
    if (row.op === "constant") return this.constant(8 * width * row.value + ROUNDER);
    const bytes = this.apply("mul", this.constant(8 * width), row);
    return this.apply("add", bytes, this.constant(ROUNDER));
  }

  apply(op: Operation, ...args: Expression[]): Expression {
    if (op === "weigh" || op === "rsqrt" || op === "sigmoid" || op === "softplus") {
      return this.#expand(op, args[0], args[1]);
    }
    if (op === "detach") return args[0];
    if (op === "abs" && args[0].op === "neg") return this.apply(op, args[0].args[0]);
    if (op === "add" && args[1].op === "neg") return this.apply("sub", args[0], args[1].args[0]);
    if (op === "add" && args[0].op === "neg") return this.apply("sub", args[1], args[0].args[0]);
    if (op === "neg" && args[0].op === "neg") return args[0].args[0];
    if (op === "mul" && args[0].op === "constant" && args[0].value === 1) return args[1];
    let hash = OPERATION_CODES[op];
    for (const arg of args) hash = mix(hash, arg.id);
    return this.#make(hash, op, args, 0, undefined);
  }

  power(base: Expression, exponent: number): Expression {
    if (!HALF_POWERS.includes(Math.abs(exponent))) {
      return this.apply("pow", base, this.constant(exponent));
    }
    let power = this.apply("sqrt", base);
    for (let k = 1; k < Math.abs(exponent); k++) power = this.apply("mul", power, base);
    // The root of −0 is −0, whose reciprocal would have the wrong sign.
    return exponent > 0 ? power : this.apply("div", this.constant(1), this.apply("abs", power));
  }

  /** The same operation on other operands. */
  rebuild(expression: Expression, args: Expression[]): Expression {
    const { op, access } = expression;
    if (op === "constant" || op === "load") return expression;
    return op === "lookup" ? this.lookup(access!, args[0]) : this.apply(op, ...args);
  }

  #nextId(): number {
    const id = this.#count;
    this.#count++;
    return id;
  }

  #expand(op: Composite, a: Expression, b: Expression): Expression {
    const zero = this.constant(0);
    const one = this.constant(1);
    if (op === "rsqrt") return this.apply("div", one, this.apply("sqrt", a));
    if (op === "weigh") {
      const guard = (value: Expression, factor: Expression) =>
        this.apply("select", this.apply("equal", factor, zero), zero, value);
      return guard(guard(this.apply("mul", a, b), a), b);
    }
    const small = this.apply("exp", this.apply("neg", this.apply("abs", a)));
    if (op === "softplus") {
      return this.apply("add", this.apply("max", a, zero), this.apply("log1p", small));
    }
    const top = this.apply("select", this.apply("less", a, zero), small, one);
    return this.apply("mul", top, this.apply("div", one, this.apply("add", one, small)));
  }

  #make(
    hash: number,
    op: Expression["op"],
    args: readonly Expression[],
    value: number,
    access: Access | undefined,
  ): Expression {
    checkpoint();
    let varies = 0;
    let time = access?.buffer.ready ?? 0;
    let cost = op === "constant" || op === "load" ? 0 : op === "lookup" ? 4 : costOf(op);
    access?.strides.forEach((stride, k) => {
      if (stride !== 0) varies |= 1 << k;
    });
    for (const arg of args) {
      varies |= arg.varies;
      time = Math.max(time, arg.time);
      cost += arg.cost;
    }
    if (varies === 0) cost = 0;
    const id = this.#nextId();
    return this.#shared.intern(hash, { id, op, args, value, access, varies, time, cost });
  }
}

function sameAccess(a: Access, b: Access): boolean {
  return a.buffer === b.buffer && a.offset === b.offset && sameItems(a.strides, b.strides);
}

/** The same stores, with every access that moves replaced by what `move` makes of it. */
export function reindex(
  e: Expressions,
  stores: readonly Store[],
  move: (access: Access) => Access,
): Store[] {
  const copies = new Map<Expression, Expression>();
  const copyOf = (expression: Expression) => copies.get(expression) ?? expression;
  for (const expression of bodyOf(stores)) {
    const args = expression.args.map(copyOf);
    const moved = expression.access?.strides.length ? move(expression.access) : undefined;
    if (!moved) copies.set(expression, e.rebuild(expression, args));
    else if (expression.op === "lookup") copies.set(expression, e.lookup(moved, args[0]));
    else copies.set(expression, e.load(moved.buffer, moved.strides, moved.offset));
  }
  return stores.map(({ target, index, combine, value }) => ({
    target: move(target),
    index: index && copyOf(index),
    combine,
    value: copyOf(value),
  }));
}
