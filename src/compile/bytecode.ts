/**
 * A tape as a flat list of scalar instructions. It runs a few times slower than Wasm, but is ready
 * in a twentieth of the time, so a small solve is over before the compiler would have finished.
 */
import { checkpoint } from "../checkpoint.ts";
import { indexAt, indexInRows, type Layout, product } from "../tape/layout.ts";
import { neighbours, type Node, Stage, timesOf, workOf } from "../tape/node.ts";
import { type Operation, OPERATION_CODES, OPERATIONS } from "../tape/operations.ts";

const FUNCTIONS = Object.values(OPERATIONS);

/** An instruction is five integers: the operation, the result's register, and three operands'. */
const WIDTH = 5;

/**
 * The most instructions that a node takes. It is Infinity for a gather or a scatter whose indices
 * must be computed, which bytecode cannot express.
 */
export function instructionsFor(node: Node): number {
  const index = (node.kind === "gather" || node.kind === "scatter") && node.args[1];
  return index && index.kind !== "data" && index.kind !== "fill" ? Infinity : workOf(node);
}

export class Bytecode {
  /**
   * Register 0 holds zero once the constructor has run. It starts as a fraction so that the engine
   * stores the array as raw doubles from the outset.
   */
  readonly #registers: number[] = [0.5];
  /** By a node's id: the register of each element. A view only renames registers. */
  readonly #places: number[][];
  readonly #stages: number[][] = [[], [], [], []];

  /** `nodes` must be in tape order, and must include the arguments of each of them. */
  constructor(nodes: readonly Node[]) {
    this.#registers[0] = 0;
    this.#places = new Array((nodes.at(-1)?.id ?? -1) + 1);
    for (const node of nodes) this.#places[node.id] = this.#translate(node);
    this.run(Stage.constant);
  }

  write(input: Node, values: Float64Array): void {
    const places = this.#places[input.id];
    const registers = this.#registers;
    if (!places) return;
    for (let i = 0; i < places.length; i++) registers[places[i]] = values[i];
  }

  read(node: Node, out: Float64Array): void {
    const places = this.#places[node.id];
    const registers = this.#registers;
    for (let i = 0; i < places.length; i++) out[i] = registers[places[i]];
  }

  /**
   * The cases are the first codes of `OPERATION_CODES`. Literals let the engine use a jump table.
   */
  run(stage: Stage): void {
    const code = this.#stages[stage];
    const r = this.#registers;
    for (let at = 0; at < code.length; at += WIDTH) {
      const to = code[at + 1];
      const a = r[code[at + 2]];
      const b = r[code[at + 3]];
      switch (code[at]) {
        case 0:
          r[to] = a + b;
          break;
        case 1:
          r[to] = a - b;
          break;
        case 2:
          r[to] = a * b;
          break;
        case 3:
          r[to] = a / b;
          break;
        case 4:
          r[to] = -a;
          break;
        case 5:
          r[to] = a === 0 || b === 0 ? 0 : a * b;
          break;
        case 6:
          r[to] = a !== 0 ? b : r[code[at + 4]];
          break;
        default:
          r[to] = FUNCTIONS[code[at]](a, b, 0);
      }
    }
  }

  #register(value: number): number {
    return this.#registers.push(value) - 1;
  }

  #emit(stage: Stage, operation: Operation, a: number, b = 0, c = 0): number {
    const to = this.#register(0);
    this.#stages[stage].push(OPERATION_CODES[operation], to, a, b, c);
    return to;
  }

  #translate(node: Node): number[] {
    checkpoint();
    const { size, stage, args } = node;
    const places = this.#places;
    const out: number[] = new Array(size);
    const a = args[0] && places[args[0].id];
    const b = args[1] && places[args[1].id];
    switch (node.kind) {
      case "input":
      case "data":
        for (let i = 0; i < size; i++) out[i] = this.#register(node.attr?.[i] ?? 0);
        return out;
      case "fill":
        return out.fill(this.#register(node.attr));
      case "map": {
        const c = args[2] && places[args[2].id];
        for (let i = 0; i < size; i++) out[i] = this.#emit(stage, node.attr, a[i], b?.[i], c?.[i]);
        return out;
      }
      case "view":
        for (let i = 0; i < size; i++) out[i] = a[indexAt(node.attr, i)];
        return out;
      case "gather": {
        const rows = b.map((index) => this.#registers[index]);
        for (let i = 0; i < size; i++) out[i] = a[indexInRows(rows, node.attr, i)];
        return out;
      }
      case "custom":
        return a;
      default:
        return this.#accumulate(node, out.fill(0), a, b);
    }
  }

  #accumulate(node: Node, out: number[], a: number[], b: number[]): number[] {
    const { stage } = node;
    const combine = node.kind === "maximum" ? "max" : "add";
    const seen: boolean[] = new Array(out.length);
    const put = (i: number, term: number) => {
      out[i] = seen[i] ? this.#emit(stage, combine, out[i], term) : term;
      seen[i] = true;
    };
    const place = (terms: number[], layout: Layout) =>
      terms.forEach((term, i) => put(indexAt(layout, i), term));
    if (node.kind === "assemble") {
      node.args.forEach((arg, k) => place(this.#places[arg.id], node.attr[k]));
    } else if (node.kind === "maximum") {
      place(a, node.attr);
    } else if (node.kind === "scatter") {
      const rows = b.map((index) => this.#registers[index]);
      a.forEach((term, i) => put(indexInRows(rows, node.attr, i), term));
    } else if (node.kind === "contract") {
      const [ofA, ofB, ofResult] = node.attr;
      const terms = product(ofA.dims);
      for (let i = 0; i < terms; i++) {
        put(
          indexAt(ofResult, i),
          this.#emit(stage, timesOf(node), a[indexAt(ofA, i)], b[indexAt(ofB, i)]),
        );
      }
    } else if (node.kind === "recurrence") {
      const [earlier, later] = neighbours(node.attr);
      b.forEach((term, i) => put(i, term));
      for (let step = 0; step < a.length; step++) {
        const k = node.attr.backward ? a.length - 1 - step : step;
        put(indexAt(later, k), this.#emit(stage, timesOf(node), a[k], out[indexAt(earlier, k)]));
      }
    }
    return out;
  }
}
