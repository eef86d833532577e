/** Assembles functions into a Wasm module that imports its memory as `host.memory`. */
import { Bytes } from "./bytes.ts";
import type { Code } from "./code.ts";
import { Type } from "./opcodes.ts";

/** A function of doubles that the module imports from `host`. */
export interface Import {
  readonly name: string;
  readonly arity: number;
}

const PREAMBLE = [0x00, 0x61, 0x73, 0x6d, 1, 0, 0, 0];
const Section = { type: 1, import: 2, function: 3, export: 7, code: 10 } as const;

/** The bytes in a page of memory. */
export const PAGE = 2 ** 16;

/**
 * Functions are numbered with the imports first. `exports` holds indices into `functions`.
 *
 * The memory must have at least `bytes`. Deno checks every address in code, not by guard pages, and
 * it leaves out the checks, or half of each, for offsets that the module declares to exist.
 */
export function encodeModule(
  imports: readonly Import[],
  functions: readonly Code[],
  exports: Readonly<Record<string, number>>,
  bytes = PAGE,
): Uint8Array<ArrayBuffer> {
  const signatures = new Map<string, number>();
  const types = new Bytes();
  function typeOf(parameters: readonly Type[], result?: Type): number {
    const key = `${parameters}:${result}`;
    if (!signatures.has(key)) {
      signatures.set(key, signatures.size);
      types.byte(0x60).sized(parameters).sized(result ? [result] : []);
    }
    return signatures.get(key)!;
  }

  const imported = new Bytes().ascii("host").ascii("memory").byte(2).byte(0)
    .unsigned(Math.ceil(bytes / PAGE));
  for (const { name, arity } of imports) {
    imported.ascii("host").ascii(name).byte(0)
      .unsigned(typeOf(new Array(arity).fill(Type.f64), Type.f64));
  }
  const declared = new Bytes();
  const exported = new Bytes();
  for (const code of functions) {
    declared.unsigned(typeOf(code.parameters, code.result));
  }
  for (const [name, index] of Object.entries(exports)) {
    exported.ascii(name).byte(0).unsigned(imports.length + index);
  }

  const indices = new Map(functions.map((code, k) => [code, imports.length + k]));
  const pieces = [
    PREAMBLE,
    ...section(Section.type, signatures.size, [types.list]),
    ...section(Section.import, imports.length + 1, [imported.list]),
    ...section(Section.function, functions.length, [declared.list]),
    ...section(Section.export, Object.keys(exports).length, [exported.list]),
    ...section(Section.code, functions.length, functions.flatMap((code) => code.encode(indices))),
  ];
  const module = new Uint8Array(lengthOf(pieces));
  let at = 0;
  for (const piece of pieces) {
    module.set(piece, at);
    at += piece.length;
  }
  return module;
}

type Pieces = (readonly number[])[];

function lengthOf(pieces: Pieces): number {
  return pieces.reduce((sum, piece) => sum + piece.length, 0);
}

function section(id: number, count: number, items: Pieces): Pieces {
  const head = new Bytes().unsigned(count).list;
  return [new Bytes().byte(id).unsigned(head.length + lengthOf(items)).list, head, ...items];
}
