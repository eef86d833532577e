/** What the emitters need to know of the module and the memory around their function. */
import type { Heap } from "../linalg/heap.ts";
import type { Operation } from "../tape/operations.ts";
import { type Address, Code, type Local } from "../wasm/code.ts";
import type { Import } from "../wasm/module.ts";
import { Control, I32, Type } from "../wasm/opcodes.ts";
import type { Buffer, Expression } from "./expression.ts";
import { Lanes } from "./lanes.ts";
import type { Schedule } from "./schedule.ts";
import { VECTOR_MATH } from "./vector_math.ts";

export class Linker {
  /** The functions of doubles that Wasm lacks, and takes from JavaScript. */
  readonly imports: Import[] = [];
  /** The formulas of `VECTOR_MATH` that are called, each as a function of one vector. */
  readonly formulas = new Map<Operation, Code>();
  readonly #workspace: number;
  readonly #scratch = new Map<number, number>();
  readonly #pointers = new Map<Code, Map<number, Local>>();

  /** `table` is the address of the pointers to the caller's vectors. */
  constructor(private heap: Heap, private schedule: Schedule, private table: number) {
    this.#workspace = heap.reserve(schedule.workspace);
  }

  /**
   * The address of a buffer's element. The first use of a caller's vector in a function loads its
   * pointer, so it must not be inside a branch.
   */
  address(code: Code, buffer: Buffer, element = 0): Address {
    if (buffer.data) return { offset: this.heap.intern(buffer.data) + 8 * element };
    if (buffer.slot === undefined) {
      return { offset: this.#workspace + 8 * (this.schedule.places.get(buffer)! + element) };
    }
    const known = this.#pointers.get(code) ?? new Map<number, Local>();
    this.#pointers.set(code, known);
    if (!known.has(buffer.slot)) {
      const entry = { offset: this.table + 4 * buffer.slot };
      known.set(buffer.slot, code.load(I32.load, entry).keep(Type.i32));
    }
    return { base: known.get(buffer.slot), offset: 8 * element };
  }

  /** The address of room for `length` doubles, which a function may use until it returns. */
  scratch(length: number): number {
    if (!this.#scratch.has(length)) this.#scratch.set(length, this.heap.reserve(length));
    return this.#scratch.get(length)!;
  }

  /** Where a scalar is stored for other functions to read, or undefined if no other reads it. */
  cell(expression: Expression): Address | undefined {
    const cell = this.schedule.cells.get(expression);
    return cell === undefined ? undefined : { offset: this.#workspace + 8 * cell };
  }

  /** Where a scalar that the current function does not compute can be loaded from. */
  scalar(code: Code, expression: Expression): Address {
    const { op, access } = expression;
    if (op === "constant") return this.constant(expression.value);
    return op === "load"
      ? this.address(code, access!.buffer, access!.offset)
      : this.cell(expression)!;
  }

  /**
   * The address of a number, which fills both lanes. Loading it is cheaper than a vector literal,
   * which V8 builds anew at each use, in three instructions.
   */
  constant(value: number): Address {
    return { offset: this.heap.internNumber(value) };
  }

  /** Calls the JavaScript version of an operation on the doubles on the stack. */
  call(code: Code, name: Operation, arity: number): void {
    let index = this.imports.findIndex((known) => known.name === name);
    if (index < 0) index = this.imports.push({ name, arity }) - 1;
    code.emit(Control.call, index);
  }

  /** Calls the module's one copy of a formula of `VECTOR_MATH` on the vector on the stack. */
  callFormula(code: Code, name: Operation): Code {
    if (!this.formulas.has(name)) {
      const formula = new Code([Type.v128], Type.v128);
      formula.get(VECTOR_MATH[name]!(new Lanes(formula, this), 0));
      this.formulas.set(name, formula);
    }
    return code.call(this.formulas.get(name)!);
  }
}

/** The address of the element whose index is the i32 on the stack. */
export function indexedAddress(code: Code, start: Address): Address {
  return displacedAddress(code.integer(3).emit(I32.shiftLeft), start);
}

/** The address that lies as many bytes further on as the i32 on the stack says. */
export function displacedAddress(code: Code, start: Address): Address {
  if (start.base !== undefined) code.get(start.base).emit(I32.add);
  return { base: code.keep(Type.i32), offset: start.offset };
}
