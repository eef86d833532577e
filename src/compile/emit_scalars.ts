/** Emits straight-line code on doubles. */
import { checkpoint } from "../checkpoint.ts";
import { Code, type Local } from "../wasm/code.ts";
import { Control, F64, F64X2, Type, V128 } from "../wasm/opcodes.ts";
import type { Access, Buffer, Expression, Store } from "./expression.ts";
import { displacedAddress, indexedAddress, type Linker } from "./linker.ts";
import type { Task } from "./schedule.ts";
import { VECTOR_MATH } from "./vector_math.ts";

/** Below this size a buffer is cleared by stores, which beat a call to `memory.fill`. */
const SHORT_BUFFER = 16;

export function emitScalars(linker: Linker, tasks: readonly Task[]): Code {
  const code = new Code();
  const locals = new Map<Expression, Local>();

  function push(expression: Expression): void {
    const local = locals.get(expression);
    if (local !== undefined) code.get(local);
    else if (expression.op === "constant") code.double(expression.value);
    else code.load(F64.load, linker.scalar(code, expression));
  }

  function displaced({ buffer, offset }: Access, displacement: Expression) {
    const start = linker.address(code, buffer, offset);
    push(displacement);
    return displacedAddress(code.emit(F64X2.splat).emit(V128.extractI32, 0), start);
  }

  function compute({ op, args, access }: Expression): void {
    if (op === "constant" || op === "load") return;
    if (op === "lookup") {
      code.load(F64.load, displaced(access!, args[0]));
      return;
    }
    if (op === "select") {
      [args[1], args[2], args[0]].forEach(push);
      code.double(0).emit(F64.notEqual).emit(Control.select);
      return;
    }
    args.forEach(push);
    if (op in VECTOR_MATH) {
      // `Math` can differ from a loop's formula by an ulp. An element must have the same bits
      // wherever it is computed, since the winners of a maximum are found by equality.
      linker.callFormula(code.emit(F64X2.splat), op).emit(F64X2.extract, 0);
      return;
    }
    if (op in F64) code.emit(F64[op as keyof typeof F64]);
    else linker.call(code, op, args.length);
    if (op === "less" || op === "lessEqual" || op === "equal") code.emit(F64.fromI32);
  }

  function store({ target, index, combine, value }: Store): void {
    const { buffer, offset } = target;
    const address = index ? displaced(target, index) : linker.address(code, buffer, offset);
    code.base(address);
    push(value);
    if (combine !== "set") code.load(F64.load, address).emit(F64[combine]);
    code.access(F64.store, address.offset);
  }

  function clear(buffer: Buffer, from: number, size: number): void {
    const start = linker.address(code, buffer, from);
    const { initial } = buffer;
    if (initial === 0 && size >= SHORT_BUFFER) return code.zeroBytes(start, 8 * size);
    const value = code.double(initial!).keep(Type.f64);
    code.repeat(size, (i) => code.store(F64.store, indexedAddress(code.get(i), start), value));
  }

  for (const task of tasks) {
    checkpoint();
    if (task.kind === "clear") {
      clear(task.buffer, task.from, task.to - task.from);
    } else if (task.kind === "store") {
      store(task.store);
    } else {
      compute(task.expression);
      const local = code.keep(Type.f64);
      const cell = linker.cell(task.expression);
      locals.set(task.expression, local);
      if (cell) code.store(F64.store, cell, local);
    }
  }
  return code;
}
