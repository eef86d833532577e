/** Compiles a tape to a Wasm module, and binds it to a heap. */
import type { Heap } from "../linalg/heap.ts";
import { Stage } from "../tape/node.ts";
import { type Operation, OPERATIONS } from "../tape/operations.ts";
import { Code } from "../wasm/code.ts";
import { encodeModule } from "../wasm/module.ts";
import { Control } from "../wasm/opcodes.ts";
import { blockLoop } from "./blocking.ts";
import { emitLoop } from "./emit_loop.ts";
import { emitScalars } from "./emit_scalars.ts";
import { Expressions } from "./expression.ts";
import { fuseLoops } from "./fuse.ts";
import { Linker } from "./linker.ts";
import { lower, type Port } from "./lower.ts";
import { schedule } from "./schedule.ts";
import type { Executable, Ports } from "./signature.ts";

export function compileProgram(heap: Heap, signatures: readonly Ports[]): Executable {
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
  const loops = fuseLoops(e, lower(e, inputs, outputs));
  const plan = schedule(loops.flatMap((loop) => blockLoop(e, loop)));
  const table = heap.reserve(nextSlot());
  const linker = new Linker(heap, plan, table);
  const functions = plan.routines.map(({ loop, tasks }) =>
    loop ? emitLoop(linker, loop) : emitScalars(linker, tasks)
  );
  const entries: Record<string, number> = {};
  firstSlots.forEach((_, stage) => {
    const entry = new Code();
    plan.routines.forEach((routine, k) => {
      if (routine.stage === stage) entry.emit(Control.call, linker.imports.length + k);
    });
    entries[stage] = functions.push(entry) - 1;
  });

  const host: WebAssembly.ModuleImports = { memory: heap.memory! };
  for (const { name } of linker.imports) host[name] = OPERATIONS[name as Operation];
  const module = new WebAssembly.Module(encodeModule(linker.imports, functions, entries));
  const { exports } = new WebAssembly.Instance(module, { host });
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
