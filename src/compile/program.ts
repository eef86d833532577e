/** A tape made runnable on a heap's vectors: compiled to Wasm, or interpreted where that is forbidden. */
import type { Heap, Vector } from "../linalg/heap.ts";
import { Interpreter } from "../tape/interpreter.ts";
import { type Node, Stage } from "../tape/node.ts";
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

/** What one stage reads and writes. */
export interface Signature {
  readonly inputs: readonly Node[];
  readonly outputs: readonly Node[];
}

/** The signatures of the parameter stage, the point stage and, if any, the direction stage. */
export type Signatures = readonly Signature[];

export interface Program {
  /**
   * Runs one stage on its inputs, then its outputs. The earlier stages must have run, and their
   * inputs must not have changed since.
   */
  run(stage: Stage, vectors: readonly Vector[]): void;
}

export function createProgram(heap: Heap, signatures: Signatures): Program {
  return heap.memory ? compileProgram(heap, signatures) : interpretProgram(signatures);
}

export function interpretProgram(signatures: Signatures): Program {
  const interpreter = new Interpreter(signatures.flatMap(({ outputs }) => outputs));
  return {
    run(stage, vectors) {
      const { inputs, outputs } = signatures[stage - Stage.parameter];
      for (let k = 0; k < inputs.length; k++) interpreter.write(inputs[k], vectors[k].data);
      interpreter.run(stage);
      for (let k = 0; k < outputs.length; k++) {
        interpreter.read(outputs[k], vectors[inputs.length + k].data);
      }
    },
  };
}

function compileProgram(heap: Heap, signatures: Signatures): Program {
  const inputs: Port[] = [], outputs: Port[] = [], firstSlots: number[] = [];
  let slot = 0;
  signatures.forEach((signature, k) => {
    const stage = k + Stage.parameter as Stage;
    firstSlots[stage] = slot;
    for (const node of signature.inputs) inputs.push({ node, stage, slot: slot++ });
    for (const node of signature.outputs) outputs.push({ node, stage, slot: slot++ });
  });

  const e = new Expressions(), loops = fuseLoops(e, lower(e, inputs, outputs));
  const plan = schedule(loops.flatMap((loop) => blockLoop(e, loop)));
  const table = heap.reserve(slot), linker = new Linker(heap, plan, table);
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
      const first = table / 4 + firstSlots[stage], { words } = heap;
      for (let k = 0; k < vectors.length; k++) words[first + k] = vectors[k].address;
      stages[stage]();
    },
  };
}
