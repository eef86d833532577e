/**
 * Runs a tape node by node. The compiler is tested against it, and it takes the compiler's place
 * where Wasm is forbidden.
 */
import { checkBytes } from "../limits.ts";
import { Heap } from "../linalg/heap.ts";
import { Workspace } from "../linalg/workspace.ts";
import { indexAt, indexInRows, product } from "./layout.ts";
import { ancestors, type Node, type NodeOf, type Stage, timesOf } from "./node.ts";
import { OPERATIONS } from "./operations.ts";
import type { RunningSubprogram, Subprogram } from "./routines/routine.ts";

/** A node, and where its result and its arguments lie in memory. */
interface Instruction {
  readonly node: Node;
  readonly at: number;
  readonly args: readonly number[];
  /** For a routine: runs it on the memory. */
  readonly call?: (memory: Float64Array) => void;
}

export class Interpreter {
  readonly #memory: Float64Array;
  readonly #places = new Map<Node, number>();
  readonly #stages: Instruction[][] = [[], [], [], []];

  constructor(outputs: readonly Node[]) {
    const nodes = ancestors(outputs);
    let end = 0;
    for (const node of nodes) {
      this.#places.set(node, end);
      const args = node.args.map((arg) => this.#places.get(arg)!);
      if (node.kind !== "input") {
        this.#stages[node.stage].push({
          node,
          at: end,
          args,
          call: node.kind === "routine" ? callOf(node, end, args) : undefined,
        });
      }
      end += node.size;
    }
    checkBytes(8 * end);
    this.#memory = new Float64Array(end);
    this.run(0);
  }

  /** Sets an input. One that no output needs is ignored. */
  write(input: Node, values: Float64Array): void {
    const at = this.#places.get(input);
    if (at !== undefined) this.#memory.set(values, at);
  }

  /** Computes the nodes of one stage. The earlier stages must be up to date. */
  run(stage: Stage): void {
    for (const instruction of this.#stages[stage]) execute(this.#memory, instruction);
  }

  read(node: Node, out: Float64Array = new Float64Array(node.size)): Float64Array {
    const at = this.#places.get(node)!;
    const memory = this.#memory;
    for (let i = 0; i < node.size; i++) out[i] = memory[at + i];
    return out;
  }
}

/** Computes `outputs` once, at the given inputs. */
export function interpret(
  outputs: readonly Node[],
  inputs: Iterable<readonly [Node, Float64Array]> = [],
): Interpreter {
  const interpreter = new Interpreter(outputs);
  for (const [input, values] of inputs) interpreter.write(input, values);
  for (const stage of [1, 2, 3] as const) interpreter.run(stage);
  return interpreter;
}

/** The elements of one node. The caller must not change them. */
export function evaluate(
  node: Node,
  inputs?: Iterable<readonly [Node, Float64Array]>,
): Float64Array {
  return node.kind === "data" ? node.attr : interpret([node], inputs).read(node);
}

/** A routine works on vectors of its own, and its subprograms are interpreted too. */
function callOf(node: NodeOf<"routine">, at: number, places: readonly number[]) {
  const workspace = new Workspace(new Heap({ wasm: false }));
  const run = node.attr.bind({ workspace, load: interpretSubprogram });
  const args = node.args.map(({ size }) => workspace.vector(size));
  const out = workspace.vector(node.size);
  return (memory: Float64Array) => {
    args.forEach(({ data }, k) => data.set(memory.subarray(places[k], places[k] + data.length)));
    run(args, out);
    memory.set(out.data, at);
  };
}

function interpretSubprogram({ shared, inputs, outputs }: Subprogram): RunningSubprogram {
  const interpreter = new Interpreter(outputs);
  return {
    share(vectors) {
      shared.forEach((node, k) => interpreter.write(node, vectors[k].data));
      interpreter.run(2);
    },
    run(vectors) {
      inputs.forEach((node, k) => interpreter.write(node, vectors[k].data));
      interpreter.run(3);
      outputs.forEach((node, k) => interpreter.read(node, vectors[inputs.length + k].data));
    },
  };
}

function execute(m: Float64Array, { node, at, args, call }: Instruction): void {
  const { size } = node;
  const a = args[0];
  const b = args[1] ?? a;
  switch (node.kind) {
    case "fill":
      m.fill(node.attr, at, at + size);
      break;
    case "data":
      m.set(node.attr, at);
      break;
    case "map": {
      const operation = OPERATIONS[node.attr];
      const c = args[2] ?? a;
      for (let i = 0; i < size; i++) m[at + i] = operation(m[a + i], m[b + i], m[c + i]);
      break;
    }
    case "view":
      for (let i = 0; i < size; i++) m[at + i] = m[a + indexAt(node.attr, i)];
      break;
    case "assemble":
      m.fill(0, at, at + size);
      for (let k = 0; k < args.length; k++) {
        const layout = node.attr[k];
        const from = args[k];
        const count = node.args[k].size;
        for (let i = 0; i < count; i++) m[at + indexAt(layout, i)] += m[from + i];
      }
      break;
    case "maximum":
      m.fill(-Infinity, at, at + size);
      for (let i = 0; i < node.args[0].size; i++) {
        const to = at + indexAt(node.attr, i);
        m[to] = Math.max(m[to], m[a + i]);
      }
      break;
    case "contract":
      m.fill(0, at, at + size);
      contract(m, at, a, b, node);
      break;
    case "gather": {
      const rows = m.subarray(b);
      for (let i = 0; i < size; i++) m[at + i] = m[a + indexInRows(rows, node.attr, i)];
      break;
    }
    case "scatter": {
      const rows = m.subarray(b);
      const count = node.args[0].size;
      m.fill(0, at, at + size);
      for (let i = 0; i < count; i++) m[at + indexInRows(rows, node.attr, i)] += m[a + i];
      break;
    }
    case "recurrence":
      recur(m, at, a, b, node);
      break;
    case "routine":
      call!(m);
      break;
    case "custom":
      m.copyWithin(at, a, a + size);
  }
}

function multiply(node: NodeOf<"contract" | "recurrence">, a: number, b: number): number {
  const plain = a * b;
  return Number.isNaN(plain) ? OPERATIONS[timesOf(node)](a, b, 0) : plain;
}

function contract(m: Float64Array, at: number, a: number, b: number, node: NodeOf<"contract">) {
  const layouts = node.attr;
  const { dims } = layouts[0];
  const axis = dims.lastIndexOf(Math.max(...dims));
  const row = dims[axis];
  const rows = product(dims) / row;
  const [stepA, stepB, step] = layouts.map(({ strides }) => strides[axis]);
  const starts = layouts.map((layout) => ({ ...layout, dims: dims.with(axis, 1) }));
  for (let k = 0; k < rows; k++) {
    const fromA = a + indexAt(starts[0], k);
    const fromB = b + indexAt(starts[1], k);
    const to = at + indexAt(starts[2], k);
    for (let i = 0; i < row; i++) {
      const p = m[fromA + i * stepA];
      const q = m[fromB + i * stepB];
      m[to + i * step] += Number.isNaN(p * q) ? multiply(node, p, q) : p * q;
    }
  }
}

function recur(m: Float64Array, at: number, a: number, b: number, node: NodeOf<"recurrence">) {
  const { outer, length, inner, backward } = node.attr;
  m.copyWithin(at, b, b + node.size);
  for (let o = 0; o < outer; o++) {
    for (let step = 0; step < length - 1; step++) {
      const k = backward ? length - 2 - step : step;
      const link = a + (o * (length - 1) + k) * inner;
      const first = at + (o * length + k) * inner;
      const from = backward ? first + inner : first;
      const to = backward ? first : first + inner;
      for (let i = 0; i < inner; i++) m[to + i] += multiply(node, m[link + i], m[from + i]);
    }
  }
}
