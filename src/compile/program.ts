/** Chooses how a tape is run: as Wasm, as bytecode until Wasm pays, or by the interpreter. */
import type { Heap, Vector } from "../linalg/heap.ts";
import { Interpreter } from "../tape/interpreter.ts";
import { ancestors, type Node, Stage } from "../tape/node.ts";
import { Bytecode, instructionsFor } from "./bytecode.ts";
import { segmented } from "./segments.ts";
import type { Executable, Ports, Program, Signature, Signatures } from "./signature.ts";
import { compileProgram } from "./wasm_program.ts";

/** What compiling costs, in bytecode instructions run: for a module, and for each node. */
const COMPILING = { module: 100_000, node: 1500 };
/** Bytecode is worth making if it can run this many times for the cost of compiling. */
const LEAST_RUNS = 200;
/**
 * Where there is no Wasm, bytecode is used if a node takes at most this many instructions on average.
 * It takes some 50 bytes for each, and the interpreter is about as fast on longer vectors.
 */
const SHORT_NODE = 16;

/** A tape of more nodes than this takes seconds to compile, so it may wait however long it will be used. */
const LONG_TAPE = 50_000;

export interface ProgramOptions {
  /** Whether the program serves only one solve, which may be over before compiling has paid. */
  readonly isBrief?: boolean;
  /** Runs a compilation that was put off until the program had been used, and may interrupt it. */
  readonly prepare?: <T>(compile: () => T) => T;
}

/** The fastest program that the engine allows. */
export function createProgram<S extends Signatures>(
  heap: Heap,
  signatures: S,
  { isBrief = false, prepare = (compile) => compile() }: ProgramOptions = {},
): Program<S> {
  // Compiling takes memory from the heap, which must not move while a routine is running.
  function create(stages: readonly Ports[], mayWait = false): Executable {
    const nodes = ancestors(stages.flatMap(({ outputs }) => outputs));
    if (nodes.some(({ kind }) => kind === "routine")) {
      return prepare(() => segmented(heap, stages, nodes, create));
    }
    const compile = () => heap.memory && prepare(() => compileProgram(heap, stages));
    return (mayWait || nodes.length > LONG_TAPE ? tiered(stages, nodes, compile) : compile()) ??
      withoutWasm(stages, nodes);
  }
  return named(signatures, create(portsOf(signatures), isBrief));
}

/** A program that the interpreter runs. It is slow, but it is ready at once. */
export function interpretProgram<S extends Signatures>(signatures: S): Program<S> {
  return named(signatures, interpreted(portsOf(signatures)));
}

function portsOf({ parameter, point, direction }: Signatures): Ports[] {
  const stages = direction ? [parameter, point, direction] : [parameter, point];
  return stages.map(({ inputs, outputs }) => ({
    inputs: Object.values(inputs),
    outputs: Object.values(outputs),
  }));
}

/** Gives each stage a function that takes its operands by name. */
function named<S extends Signatures>(signatures: S, executable: Executable): Program<S> {
  function entry(stage: Stage, { inputs, outputs }: Signature) {
    const names = Object.keys(inputs).concat(Object.keys(outputs));
    const vectors: Vector[] = [];
    return (operands: Readonly<Record<string, Vector>>) => {
      for (let k = 0; k < names.length; k++) vectors[k] = operands[names[k]];
      executable.run(stage, vectors);
    };
  }
  const { parameter, point, direction } = signatures;
  return {
    parameter: entry(Stage.parameter, parameter),
    point: entry(Stage.point, point),
    direction: direction && entry(Stage.direction, direction),
  } as Program<S>;
}

/**
 * A small program starts as bytecode. It is compiled once it has run for as long as compiling
 * takes, so that the wait is never more than twice the least possible.
 */
function tiered(
  stages: readonly Ports[],
  nodes: Node[],
  compile: () => Executable | undefined,
): Executable | undefined {
  const instructions = instructionsOf(nodes);
  let runsLeft = (COMPILING.module + COMPILING.node * nodes.length) / instructions;
  if (runsLeft < LEAST_RUNS) return compile();

  let executable = hosted(new Bytecode(nodes), stages);
  const latest: (readonly Vector[])[] = [];
  return {
    run(stage, vectors) {
      latest[stage] = vectors;
      runsLeft--;
      if (runsLeft < 0) {
        runsLeft = Infinity;
        executable = compile() ?? executable;
        for (let earlier: number = Stage.parameter; earlier < stage; earlier++) {
          executable.run(earlier as Stage, latest[earlier]);
        }
      }
      executable.run(stage, vectors);
    },
  };
}

/** What runs where Wasm is forbidden, or the engine has refused the module. */
function withoutWasm(stages: readonly Ports[], nodes: Node[]): Executable {
  const isShort = instructionsOf(nodes) <= SHORT_NODE * nodes.length;
  return isShort ? hosted(new Bytecode(nodes), stages) : interpreted(stages);
}

/** The most instructions that nodes take as bytecode. */
function instructionsOf(nodes: readonly Node[]): number {
  return nodes.reduce((sum, node) => sum + instructionsFor(node), 1);
}

function interpreted(stages: readonly Ports[]): Executable {
  return hosted(new Interpreter(stages.flatMap(({ outputs }) => outputs)), stages);
}

/** What runs in JavaScript, on memory of its own. */
interface Host {
  write(input: Node, values: Float64Array): void;
  run(stage: Stage): void;
  read(node: Node, out: Float64Array): void;
}

function hosted(host: Host, stages: readonly Ports[]): Executable {
  return {
    run(stage, vectors) {
      const { inputs, outputs } = stages[stage - Stage.parameter];
      for (let k = 0; k < inputs.length; k++) host.write(inputs[k], vectors[k].data);
      host.run(stage);
      for (let k = 0; k < outputs.length; k++) {
        host.read(outputs[k], vectors[inputs.length + k].data);
      }
    },
  };
}
