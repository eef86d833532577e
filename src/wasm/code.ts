/** Writes one Wasm function. Each value gets a local of its own; the engine allocates registers. */
import { Bytes, padded } from "./bytes.ts";
import { Control, F64, F64X2, I32, SIMD, Type, V128 } from "./opcodes.ts";

/** The index of a local. */
export type Local = number;

/** The value of the local `base`, or zero without one, plus a constant that is not negative. */
export interface Address {
  readonly base?: Local;
  readonly offset: number;
}

export class Code {
  readonly #body = new Bytes();
  readonly #locals: Type[] = [];
  /** The functions that this one calls, by the position in the body of their index. */
  readonly #callees = new Map<number, Code>();

  /** The parameters are the locals 0, 1, …. */
  constructor(readonly parameters: readonly Type[] = [], readonly result?: Type) {}

  local(type: Type): Local {
    return this.parameters.length + this.#locals.push(type) - 1;
  }

  /** Appends an instruction and its immediate bytes. */
  emit(opcode: number, immediate?: number): this {
    if (opcode & SIMD) this.#body.byte(0xfd).unsigned(opcode & ~SIMD);
    else this.#body.byte(opcode);
    if (immediate !== undefined) this.#body.unsigned(immediate);
    return this;
  }

  get(local: Local): this {
    return this.emit(Control.get, local);
  }

  set(local: Local): Local {
    this.emit(Control.set, local);
    return local;
  }

  /** Pops the stack into a new local. */
  keep(type: Type): Local {
    return this.set(this.local(type));
  }

  /** Calls another function of the module. Its index is filled in when the module is encoded. */
  call(callee: Code): this {
    this.emit(Control.call);
    this.#callees.set(this.#body.list.length, callee);
    this.#body.append(padded(0));
    return this;
  }

  integer(value: number): this {
    this.#body.byte(I32.const).signed(value | 0);
    return this;
  }

  double(value: number): this {
    this.#body.byte(F64.const).double(value);
    return this;
  }

  /** A vector instruction on locals, into a new local. */
  vector(opcode: number, ...args: Local[]): Local {
    for (const arg of args) this.get(arg);
    return this.emit(opcode).keep(Type.v128);
  }

  /** Pushes one lane of a vector. */
  lane(vector: Local, lane: number): this {
    return this.get(vector).emit(F64X2.extract, lane);
  }

  /** A new vector of the lanes `first` and `second`. Lanes 0 and 1 are a's, and 2 and 3 are b's. */
  shuffle(a: Local, b: Local, first: number, second: number): Local {
    this.get(a).get(b).emit(V128.shuffle);
    for (let k = 0; k < 16; k++) this.#body.byte(8 * (k < 8 ? first : second) + k % 8);
    return this.keep(Type.v128);
  }

  /** Pushes the part of an address that is not constant. */
  base({ base }: Address): this {
    return base === undefined ? this.integer(0) : this.get(base);
  }

  /** A load or store whose operands are on the stack. */
  access(opcode: number, offset: number, lane?: number): this {
    this.emit(opcode, 0).#body.unsigned(offset);
    if (lane !== undefined) this.#body.byte(lane);
    return this;
  }

  /** Pushes what is at an address. */
  load(opcode: number, address: Address): this {
    return this.base(address).access(opcode, address.offset);
  }

  store(opcode: number, address: Address, value: Local, lane?: number): void {
    this.base(address).get(value).access(opcode, address.offset, lane);
  }

  zeroBytes(address: Address, count: number): void {
    this.base(address).integer(address.offset).emit(I32.add).integer(0).integer(count);
    this.#body.byte(0xfc).byte(11).byte(0); // memory.fill
  }

  increase(local: Local, amount: number): void {
    if (amount !== 0) this.get(local).integer(amount).emit(I32.add).set(local);
  }

  /** Runs `body` with its counter at 0, 1, …, count − 1. The count is at least 1. */
  repeat(count: number, body: (counter: Local) => void): void {
    const counter = this.integer(0).keep(Type.i32);
    this.emit(Control.loop, Control.noResult);
    body(counter);
    this.increase(counter, 1);
    this.get(counter).integer(count).emit(I32.less).emit(Control.branchIf, 0).emit(Control.end);
  }

  /** Runs `body` for as long as `test` pushes true. */
  while(test: () => void, body: () => void): void {
    test();
    this.if(() => {
      this.emit(Control.loop, Control.noResult);
      body();
      test();
      this.emit(Control.branchIf, 0).emit(Control.end);
    });
  }

  /** Branches on the top of the stack. */
  if(then: () => void): void {
    this.emit(Control.if, Control.noResult);
    then();
    this.emit(Control.end);
  }

  /** The function's entry in the code section, in pieces, so that its body is not copied. */
  encode(indices: ReadonlyMap<Code, number>): (readonly number[])[] {
    const runs = new Bytes();
    const types = this.#locals;
    const body = this.#body.list;
    for (const [at, callee] of this.#callees) {
      padded(indices.get(callee)!).forEach((byte, k) => body[at + k] = byte);
    }
    let count = 0;
    let start = 0;
    // Locals are declared in runs of one type, each as its length and then the type.
    while (start < types.length) {
      let end = start;
      while (types[end] === types[start]) end++;
      runs.unsigned(end - start).byte(types[start]);
      count++;
      start = end;
    }
    const locals = new Bytes().unsigned(count).append(runs.list).list;
    const size = new Bytes().unsigned(locals.length + body.length + 1).list;
    return [size, locals, body, [Control.end]];
  }
}
