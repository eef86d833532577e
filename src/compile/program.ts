/** Chooses how a tape is run: as Wasm, as bytecode until Wasm pays, or by the interpreter. */
import type { Heap, Vector } from "../linalg/heap.ts";
import { Interpreter } from "../tape/interpreter.ts";
import { ancestors, type Node, Stage } from "../tape/node.ts";
import { Bytecode, instructionsFor } from "./bytecode.ts";
import type { Program, Signatures } from "./signature.ts";
import { compileProgram } from "./wasm_program.ts";

/** What compiling costs, in bytecode instructions run: for a module, and for each node. */
const COMPILING = { module: 100_000, node: 1500 };
/** Bytecode is worth making if it can run this many times for the cost of compiling. */
const LEAST_RUNS = 200;

/**
 * With `isBrief`, a small program starts as bytecode. It is compiled once it has run for as long as
 * compiling takes, so that the wait is never more than twice the least possible.
 */
export function createProgram(heap: Heap, signatures: Signatures, isBrief = false): Program {
  if (heap.memory && !isBrief) return compileProgram(heap, signatures);
  const nodes = ancestors(signatures.flatMap(({ outputs }) => outputs));
  const instructions = nodes.reduce((sum, node) => sum + instructionsFor(node), 1);
  let runsLeft = (COMPILING.module + COMPILING.node * nodes.length) / instructions;
  if (runsLeft < LEAST_RUNS) {
    return heap.memory ? compileProgram(heap, signatures) : interpretProgram(signatures);
  }

  let program = hosted(new Bytecode(nodes), signatures);
  if (!heap.memory) return program;
  const latest: (readonly Vector[])[] = [];
  return {
    run(stage, vectors) {
      latest[stage] = vectors;
      if (runsLeft-- < 0) {
        program = compileProgram(heap, signatures);
        runsLeft = Infinity;
        for (let earlier: number = Stage.parameter; earlier < stage; earlier++) {
          program.run(earlier as Stage, latest[earlier]);
        }
      }
      program.run(stage, vectors);
    },
  };
}

export function interpretProgram(signatures: Signatures): Program {
  return hosted(new Interpreter(signatures.flatMap(({ outputs }) => outputs)), signatures);
}

/** What runs in JavaScript, on memory of its own. */
interface Host {
  write(input: Node, values: Float64Array): void;
  run(stage: Stage): void;
  read(node: Node, out: Float64Array): void;
}

function hosted(host: Host, signatures: Signatures): Program {
  return {
    run(stage, vectors) {
      const { inputs, outputs } = signatures[stage - Stage.parameter];
      for (let k = 0; k < inputs.length; k++) host.write(inputs[k], vectors[k].data);
      host.run(stage);
      for (let k = 0; k < outputs.length; k++) {
        host.read(outputs[k], vectors[inputs.length + k].data);
      }
    },
  };
}
