/** Emits a nest of loops whose innermost takes two steps at a time, one in each SIMD lane. */
import { checkpoint } from "../checkpoint.ts";
import { sameItems } from "../tape/layout.ts";
import { type Address, Code, type Local } from "../wasm/code.ts";
import { F64X2, I32, I64X2, Type, V128 } from "../wasm/opcodes.ts";
import {
  type Access,
  bodyOf,
  type Buffer,
  type Expression,
  type Loop,
  operandsOf,
  type Store,
} from "./expression.ts";
import { Lanes } from "./lanes.ts";
import { indexedAddress, type Linker } from "./linker.ts";
import { isStored, Memory, type Place, type Width, writeLane } from "./memory.ts";
import { VECTOR_MATH } from "./vector_math.ts";

export interface LoopOptions {
  /** Whether the formulas of `VECTOR_MATH` are written out in the loop, and not called. */
  readonly inlines: boolean;
}

export function emitLoop(linker: Linker, loop: Loop, options: LoopOptions): Code {
  return new LoopEmitter(linker, loop, options).code;
}

const isComparison = ({ op }: Expression) => op === "less" || op === "lessEqual" || op === "equal";
const isZero = ({ op, value }: Expression) => op === "constant" && Object.is(value, 0);
const innerStride = (access: Access) => access.strides.at(-1)!;
const sourceOf = ({ access, args }: Expression): Place => ({
  access: access!,
  displacement: args[0],
});
const targetOf = ({ target, index }: Store): Place => ({ access: target, displacement: index });

class LoopEmitter {
  readonly code: Code;
  readonly #lanes: Lanes;
  readonly #memory: Memory;
  readonly #values = new Map<Expression, Local>();
  /** The expressions that change along the inner axis. */
  readonly #perStep: Expression[];
  /** The expressions that change only from row to row. */
  readonly #perRow: Expression[];
  /** The running totals of the stores that reduce along the inner axis. */
  readonly #totals = new Map<Store, Local>();
  /**
   * A stencil adds to both out[i] and out[i + 1]. Writing two pairs that overlap would stall the
   * processor, so the second store is handed to the first, which is its key here. The first adds in
   * the second's values one step later, and they wait in `carry` until then.
   */
  readonly #handed = new Map<Store, { store: Store; carry: Local }>();
  /** The stores that write to memory at every step. */
  readonly #written: Store[];
  /** The loads and the stores that take their neighbouring column along. */
  readonly #readWith: Map<Expression, Expression>;
  readonly #writtenWith: Map<Store, Store>;

  constructor(
    private readonly linker: Linker,
    private readonly loop: Loop,
    private readonly options: LoopOptions,
  ) {
    const { stores, dims, sweep } = loop;
    const code = new Code(sweep ? [Type.i32] : []);
    const body = bodyOf(stores);
    const inner = 1 << (dims.length - 1);
    const computed = withoutStoredDisplacements(body, stores);
    this.code = code;
    this.#lanes = new Lanes(code, linker);
    this.#memory = new Memory(code, linker, this.#values, loop, body);
    this.#perStep = computed.filter((expression) => expression.varies & inner);
    this.#perRow = computed.filter((expression) => !(expression.varies & inner));
    for (const operand of [...body.flatMap(({ args }) => args), ...stores.flatMap(operandsOf)]) {
      if (operand.varies !== 0 || this.#values.has(operand)) continue;
      code.load(V128.loadSplat, linker.scalar(code, operand));
      this.#values.set(operand, code.keep(Type.v128));
    }
    this.#written = this.#classifyStores();
    this.#readWith = this.#memory.neighbours(this.#perStep.filter((e) => e.access), sourceOf);
    this.#writtenWith = this.#memory.neighbours(this.#written, targetOf);
    if (loop.repairs) this.#repair(loop.repairs);
    else this.#nest(sweep ? [0] : []);
  }

  /** Runs the loop, from zeros, only if the buffer holds a NaN. */
  #repair(buffer: Buffer): void {
    const { code } = this;
    const start = this.linker.address(code, buffer);
    const isNumber = code.vector(F64X2.equal, this.#lanes.of(0), this.#lanes.of(0));
    const test = (opcode: number, address: Address) => {
      const pair = code.load(opcode, address).keep(Type.v128);
      code.get(code.vector(F64X2.equal, pair, pair)).get(isNumber).emit(V128.and).set(isNumber);
    };
    test(V128.loadSplat, this.linker.address(code, buffer, buffer.size - 1));
    if (buffer.size > 1) {
      code.repeat(buffer.size >> 1, (k) => {
        test(V128.load, indexedAddress(code.get(k).get(k).emit(I32.add), start));
      });
    }
    code.get(isNumber).emit(I64X2.allTrue).emit(I32.isZero).if(() => {
      code.zeroBytes(start, 8 * buffer.size);
      this.#nest([]);
    });
  }

  /** Finds the totals and the handed stores, and returns those that are written at each step. */
  #classifyStores(): Store[] {
    const written: Store[] = [];
    for (const store of this.loop.stores.toSorted((a, b) => a.target.offset - b.target.offset)) {
      const { target, combine, index } = store;
      const pairs = combine === "add" && !index && innerStride(target) === 1;
      const before = pairs &&
        written.find(({ target: other, index }) =>
          !index && other.buffer === target.buffer && other.offset === target.offset - 1 &&
          sameItems(other.strides, target.strides)
        );
      if (before) {
        this.#handed.set(before, { store, carry: this.code.local(Type.v128) });
      } else if (combine !== "set" && !index && innerStride(target) === 0) {
        this.#totals.set(store, this.code.local(Type.v128));
      } else {
        written.push(store);
      }
    }
    return written;
  }

  #nest(counters: readonly Local[]): void {
    const { dims } = this.loop;
    if (counters.length === dims.length - 1) return this.#row(counters);
    this.code.repeat(dims[counters.length], (counter) => this.#nest([...counters, counter]));
  }

  #row(counters: readonly Local[]): void {
    const { code } = this;
    const v = this.#lanes;
    const length = this.loop.dims.at(-1)!;
    this.#memory.cursors.rewind(counters);
    this.#evaluate(this.#perRow, 1);
    for (const [{ combine }, total] of this.#totals) {
      code.get(v.of(combine === "add" ? 0 : -Infinity)).set(total);
    }
    for (const { carry } of this.#handed.values()) code.get(v.of(0)).set(carry);

    if (this.loop.previous && counters.length === 1) return this.#scan(this.loop.previous, length);
    if (length > 1) code.repeat(length >> 1, () => this.#pair());
    for (const [store, { carry }] of this.#handed) {
      writeLane(code, this.#memory.address(targetOf(store), 0), "add", carry, 1);
    }
    for (const [{ combine }, total] of this.#totals) {
      code.get(v.op(F64X2[combine as "add"], total, code.shuffle(total, total, 1, 0))).set(total);
    }
    if (length % 2) this.#lastStep();
    for (const [store, total] of this.#totals) this.#write(store, total, 1);
  }

  /** A recurrence along the inner axis goes a step at a time, with its last value in a register. */
  #scan(previous: Expression, length: number): void {
    const { code } = this;
    const [store] = this.loop.stores;
    const rest = this.#perStep.filter((e) => e !== previous);
    this.#evaluate([previous], 1);
    code.repeat(length, () => {
      this.#evaluate(rest, 1);
      this.#write(store, this.#values.get(store.value)!, 1);
      code.get(this.#values.get(store.value)!).set(this.#values.get(previous)!);
      this.#memory.cursors.advance(1);
    });
  }

  #pair(): void {
    this.#evaluate(this.#perStep, 2);
    this.#addToTotals();
    const seconds = new Set(this.#writtenWith.values());
    for (const store of this.#written) if (!seconds.has(store)) this.#writePair(store);
    this.#memory.cursors.advance(2);
  }

  #writePair(store: Store): void {
    const { code } = this;
    const { combine, isFirst } = store;
    const handed = this.#handed.get(store);
    const neighbour = this.#writtenWith.get(store);
    const terms = neighbour ? [store.value, neighbour.value] : [store.value];
    const subtracts = combine === "add" && !isFirst && !handed &&
      terms.every(({ op, varies }) => op === "neg" && varies);
    const how = isFirst ? "set" : subtracts ? "sub" : combine;
    const values = terms.map((term) => this.#values.get(subtracts ? term.args[0] : term)!);
    if (neighbour) return this.#memory.writeNeighbours(targetOf(store), how, values[0], values[1]);
    if (handed) {
      const next = this.#values.get(handed.store.value)!;
      values[0] = this.#lanes.add(values[0], code.shuffle(handed.carry, next, 1, 2));
      code.get(next).set(handed.carry);
    }
    this.#memory.write(targetOf(store), how, values[0], 2);
  }

  #lastStep(): void {
    this.#evaluate(this.#perStep, 1);
    this.#addToTotals();
    for (const store of this.loop.stores) {
      if (!this.#totals.has(store)) this.#write(store, this.#values.get(store.value)!, 1);
    }
  }

  #addToTotals(): void {
    for (const [{ combine, value }, total] of this.#totals) {
      const sum = this.#plusProduct(total, value) ??
        this.#lanes.op(F64X2[combine as "add"], total, this.#values.get(value)!);
      this.code.get(sum).set(total);
    }
  }

  /** sum + term, if the term is a product that may be fused. The engine drops the unused one. */
  #plusProduct(sum: Local, { op, args, varies }: Expression): Local | undefined {
    if (!this.loop.isProduct || op !== "mul" || !varies) return undefined;
    return this.#lanes.mulAdd(this.#values.get(args[0])!, this.#values.get(args[1])!, sum);
  }

  #evaluate(expressions: readonly Expression[], width: Width): void {
    const pairs = new Map<Expression, Expression[]>();
    for (const pair of width === 2 ? this.#readWith : []) {
      pairs.set(pair[0], pair).set(pair[1], pair);
    }
    for (const expression of expressions) {
      checkpoint();
      const pair = pairs.get(expression);
      if (!pair) {
        this.#values.set(expression, this.#value(expression, width));
      } else if (expression.id === Math.min(pair[0].id, pair[1].id)) {
        const both = this.#memory.readNeighbours(sourceOf(pair[0]));
        pair.forEach((load, k) => this.#values.set(load, both[k]));
      }
    }
  }

  #value(expression: Expression, width: Width): Local {
    const v = this.#lanes;
    const { op } = expression;
    const args = expression.args.map((arg) => this.#values.get(arg)!);
    switch (op) {
      case "constant":
      case "load":
      case "lookup":
        return this.#memory.read(sourceOf(expression), width);
      case "add":
        return this.#plusProduct(args[0], expression.args[1]) ?? v.add(args[0], args[1]);
      case "select": {
        const mask = this.#mask(expression.args[0]);
        const [, then, otherwise] = expression.args;
        if (isZero(then)) return v.op(V128.andNot, args[2], mask);
        return isZero(otherwise) ? v.op(V128.and, args[1], mask) : v.select(mask, args[1], args[2]);
      }
      case "min":
      case "max": {
        // pickMin and pickMax are faster than min and max, but pass on a NaN only from their first
        // operand. That is enough when the second is a constant that is not NaN.
        const fixed = expression.args.findIndex((arg) =>
          arg.op === "constant" && !isNaN(arg.value)
        );
        if (fixed < 0) break;
        return v.op(op === "min" ? F64X2.pickMin : F64X2.pickMax, args[1 - fixed], args[fixed]);
      }
    }
    if (isComparison(expression)) return v.op(V128.and, this.#mask(expression), v.of(1));
    if (op in F64X2) return v.op(F64X2[op as keyof typeof F64X2], ...args);
    const formula = VECTOR_MATH[op];
    if (!formula) return v.byLane(op, ...args);
    if (this.options.inlines) return formula(v, args[0]);
    return this.linker.callFormula(this.code.get(args[0]), op).keep(Type.v128);
  }

  /** All bits set in the lanes where a condition holds. */
  #mask(condition: Expression): Local {
    const v = this.#lanes;
    if (!isComparison(condition) || condition.varies === 0) {
      return v.op(F64X2.notEqual, this.#values.get(condition)!, v.of(0));
    }
    return v.op(
      F64X2[condition.op as "less"],
      ...condition.args.map((arg) => this.#values.get(arg)!),
    );
  }

  #write(store: Store, value: Local, width: Width): void {
    this.#memory.write(targetOf(store), store.combine, value, width);
  }
}

function withoutStoredDisplacements(body: Expression[], stores: readonly Store[]): Expression[] {
  const displacements = new Set(stores.map(({ index }) => index));
  for (const { op, args } of body) if (op === "lookup") displacements.add(args[0]);
  return body.filter((expression) => !(displacements.has(expression) && isStored(expression)));
}
