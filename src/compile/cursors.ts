/** The pointers that walk memory in an inner loop. Accesses that move together share one. */
import type { Address, Code, Local } from "../wasm/code.ts";
import { I32, Type } from "../wasm/opcodes.ts";
import type { Access } from "./expression.ts";
import type { Linker } from "./linker.ts";

interface Cursor {
  readonly pointer: Local;
  readonly strides: readonly number[];
  readonly base?: Local;
  /**
   * The least offset of the accesses that share the pointer. The pointer includes it, because the
   * constant offset of a Wasm load or store cannot be negative.
   */
  start: number;
}

export class Cursors {
  readonly #cursors = new Map<string, Cursor>();
  readonly #accesses = new Map<Access, { cursor: Cursor; offset: number }>();

  constructor(private readonly code: Code, linker: Linker, accesses: readonly Access[]) {
    for (const access of accesses) {
      const { strides } = access;
      const { base, offset } = linker.address(code, access.buffer, access.offset);
      const key = `${base}:${strides}`;
      const cursor = this.#cursors.get(key) ??
        { pointer: code.local(Type.i32), strides, base, start: offset };
      cursor.start = Math.min(cursor.start, offset);
      this.#cursors.set(key, cursor);
      this.#accesses.set(access, { cursor, offset });
    }
  }

  /** Points at the start of the row that the outer counters name. */
  rewind(counters: readonly Local[]): void {
    for (const { pointer, strides, base, start } of this.#cursors.values()) {
      this.code.integer(start);
      if (base !== undefined) this.code.get(base).emit(I32.add);
      counters.forEach((counter, k) => {
        if (strides[k]) this.code.get(counter).integer(8 * strides[k]).emit(I32.mul).emit(I32.add);
      });
      this.code.set(pointer);
    }
  }

  advance(steps: number): void {
    for (const { pointer, strides } of this.#cursors.values()) {
      this.code.increase(pointer, 8 * steps * strides.at(-1)!);
    }
  }

  /** The address of an access, `steps` further along the inner axis. */
  at(access: Access, steps = 0): Address {
    const { cursor, offset } = this.#accesses.get(access)!;
    const shift = 8 * steps * access.strides.at(-1)!;
    if (shift >= 0) return { base: cursor.pointer, offset: offset - cursor.start + shift };
    const base = this.code.get(cursor.pointer).integer(shift).emit(I32.add).keep(Type.i32);
    return { base, offset: offset - cursor.start };
  }
}
