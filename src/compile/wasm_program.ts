/** Compiles a tape to a Wasm module, and binds it to a heap. */
import type { Heap } from "../linalg/heap.ts";
import { product } from "../tape/layout.ts";
import { Stage } from "../tape/node.ts";
import { type Operation, OPERATIONS } from "../tape/operations.ts";
import { Code } from "../wasm/code.ts";
import { encodeModule } from "../wasm/module.ts";
import { blockLoop } from "./blocking.ts";
import { emitLoop } from "./emit_loop.ts";
import { emitScalars } from "./emit_scalars.ts";
import { emitTiles } from "./emit_tiles.ts";
import { bodyOf, Expressions, type Loop } from "./expression.ts";
import { fuseLoops } from "./fuse.ts";
import { Linker } from "./linker.ts";
import { lower, type Port } from "./lower.ts";
import { type Routine, schedule } from "./schedule.ts";
import type { Executable, Ports } from "./signature.ts";
import { formSweeps } from "./sweeps.ts";
import { VECTOR_MATH } from "./vector_math.ts";

/**
 * At most this many uses of exp, sin and their kin are written out in a module, and the rest are
 * calls. A copy runs faster, but takes milliseconds to compile, and up to 300 of the 50,000 locals
 * that engines allow a function.
 */
const MAX_INLINED = 64;

/** It gives undefined if the engine refuses the module. */
export function compileProgram(heap: Heap, signatures: readonly Ports[]): Executable | undefined {
  const inputs: Port[] = [];
  const outputs: Port[] = [];
  const firstSlots: number[] = [];
  const nextSlot = () => inputs.length + outputs.length;
  signatures.forEach((signature, k) => {
    const stage = k + Stage.parameter as Stage;
    firstSlots[stage] = nextSlot();
    for (const node of signature.inputs) inputs.push({ node, stage, slot: nextSlot() });
    for (const node of signature.outputs) outputs.push({ node, stage, slot: nextSlot() });
  });

  const e = new Expressions();
  const fused = fuseLoops(e, lower(e, inputs, outputs));
  const loops = formSweeps(e, fused).flatMap((loop) => blockLoop(e, loop));
  const plan = schedule(loops);
  const inlining = inliningLoops(loops);
  const table = heap.reserve(nextSlot());
  const linker = new Linker(heap, plan, table);
  const functions = plan.routines.map(({ loop, tasks }) => {
    if (!loop) return emitScalars(linker, tasks);
    if (loop.isTiled) return emitTiles(linker, loop);
    return emitLoop(linker, loop, { inlines: inlining.has(loop) });
  });
  const entries: Record<string, number> = {};
  firstSlots.forEach((_, stage) => {
    entries[stage] = functions.push(emitEntry(plan.routines, functions, stage)) - 1;
  });

  const host: WebAssembly.ModuleImports = { memory: heap.memory! };
  for (const { name } of linker.imports) host[name] = OPERATIONS[name as Operation];
  functions.push(...linker.formulas.values());
  const exports = instantiate(encodeModule(linker.imports, functions, entries, heap.used), host);
  if (!exports) return undefined;
  const stages = firstSlots.map((_, stage) => exports[stage] as () => void);
  return {
    run(stage, vectors) {
      const first = table / 4 + firstSlots[stage];
      const { words } = heap;
      for (let k = 0; k < vectors.length; k++) words[first + k] = vectors[k].address;
      stages[stage]();
    },
  };
}

/** Calls the functions of a stage's routines in order. */
function emitEntry(routines: readonly Routine[], functions: readonly Code[], stage: number): Code {
  const entry = new Code();
  let k = 0;
  while (k < routines.length) {
    const sweep = routines[k].loop?.sweep;
    if (sweep && routines[k].stage === stage) {
      entry.repeat(sweep.blocks, (block) => {
        for (; routines[k]?.loop?.sweep === sweep; k++) entry.get(block).call(functions[k]);
      });
    } else {
      if (routines[k].stage === stage) entry.call(functions[k]);
      k++;
    }
  }
  return entry;
}

/** The loops that get their own copies of the formulas. Those with the most steps come first. */
function inliningLoops(loops: readonly Loop[]): Set<Loop> {
  const chosen = new Set<Loop>();
  const candidates = loops.filter(({ dims, repairs }) => dims.length > 0 && !repairs);
  let left = MAX_INLINED;
  for (const loop of candidates.sort((a, b) => product(b.dims) - product(a.dims))) {
    const uses = bodyOf(loop.stores).filter(({ op }) => op in VECTOR_MATH).length;
    if (uses > left) continue;
    left -= uses;
    chosen.add(loop);
  }
  return chosen;
}

/**
 * An engine may refuse a valid module. Chromium throws a RangeError past 8 MB on the main thread,
 * and every engine throws a CompileError past its limits on one function.
 */
function instantiate(
  bytes: Uint8Array<ArrayBuffer>,
  host: WebAssembly.ModuleImports,
): WebAssembly.Exports | undefined {
  try {
    return new WebAssembly.Instance(new WebAssembly.Module(bytes), { host }).exports;
  } catch (error) {
    if (error instanceof RangeError || error instanceof WebAssembly.CompileError) return undefined;
    throw error;
  }
}
