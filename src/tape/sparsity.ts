/**
 * Which elements of an input each element of a node depends on. Each element holds the number of a
 * set, so that a view copies no set, and a sum that is broadcast is kept once.
 */
import { concatenated, groupAll, Integers, type Keyed, type Lists } from "../linalg/lists.ts";
import { isRestDue, type Pausing } from "../pausing.ts";
import { evaluate } from "./interpreter.ts";
import { product } from "./layout.ts";
import { ancestors, neighbours, type Node, type NodeOf, Stage, workOf } from "./node.ts";
import { indicesOf, readsOf } from "./reads.ts";

/** The work on the way may be this many times the entries that are allowed in the end. */
const EFFORT = 10;
const EMPTY = 0;

export interface SparsityOptions {
  /** The most entries of a pattern. */
  readonly most: number;
  /** The elements of the input that never move. */
  readonly isFixed?: (i: number) => boolean;
  /** Another input that will be zero, so that products with it are too. */
  readonly zero?: Node;
}

/** The pattern of each ∂output/∂input by rows, or undefined for one that has too many entries. */
export function* sparsityOf(
  outputs: readonly Node[],
  input: Node,
  { most, isFixed, zero }: SparsityOptions,
): Pausing<(Lists | undefined)[]> {
  const sets = new Sets(input.size, EFFORT * most);
  const first = new Int32Array(input.size).map((_, i) => isFixed?.(i) ? EMPTY : i + 1);
  // A node that is absent depends on nothing, and one that is null has been given up.
  const known = new Map<Node, Int32Array | null>([[input, first]]);
  const nodes = ancestors(outputs, input.id);
  const lastReaders = new Map<Node, Node>();
  for (const node of nodes) for (const arg of node.args) lastReaders.set(arg, node);
  for (const output of outputs) lastReaders.delete(output);

  for (const node of nodes) {
    const args = node.args.map((arg) => known.get(arg));
    const isZero = node.kind === "map" && node.attr === "weigh" && node.args[0] === zero;
    if (isZero || args.every((arg) => arg === undefined)) continue;
    const isHopeless = args.includes(null) || workOf(node) > EFFORT * most || sets.isFull;
    const own = isHopeless ? null : propagate(sets, node, args as (Int32Array | undefined)[]);
    known.set(node, sets.isFull ? null : own);
    for (const arg of node.args) if (lastReaders.get(arg) === node) known.delete(arg);
    if (isRestDue()) yield;
  }
  return outputs.map((output) => {
    const own = known.get(output);
    return own === null ? undefined : sets.listed(own ?? new Int32Array(output.size), most);
  });
}

function propagate(sets: Sets, node: Node, args: (Int32Array | undefined)[]): Int32Array {
  if (node.kind === "map") {
    return args.filter((arg) => arg !== undefined).reduce((a, b) => sets.unitePairs(a, b));
  }
  if (node.kind === "recurrence") return alongRun(sets, node, args);
  if (node.kind === "gather" && node.args[1].stage > Stage.constant) {
    // A row may be any of the source's, and is chosen by its own index alone.
    const any = new Int32Array(node.size).fill(sets.uniteAll([args[0]]));
    const indices = args[1];
    return indices
      ? sets.unitePairs(any, any.map((_, i) => indices[Math.floor(i / node.attr)]))
      : any;
  }
  const runs: Keyed[] = [];
  for (let k = 0; k < args.length; k++) {
    const arg = args[k];
    if (!arg) continue;
    const reads = readsOf(node, k);
    if (!reads) return new Int32Array(node.size).fill(sets.uniteAll(args));
    const read = reads.from ? picked(arg, reads.from) : arg;
    if (!reads.to) return read;
    if (node.kind === "contract") dropZeroTerms(node, 1 - k, read);
    runs.push([reads.to, read]);
  }
  const { starts, items } = groupAll(node.size, runs);
  const result = new Int32Array(node.size);
  for (let i = 0; i < node.size; i++) result[i] = sets.unite(items, starts[i], starts[i + 1]);
  return result;
}

function picked(from: Int32Array, indices: Int32Array): Int32Array {
  const result = new Int32Array(indices.length);
  for (let i = 0; i < indices.length; i++) result[i] = from[indices[i]];
  return result;
}

/** A sparse matrix is often given in full. Its zeros tie nothing together. */
function dropZeroTerms(node: NodeOf<"contract">, k: number, terms: Int32Array): void {
  if (node.args[k].stage > Stage.constant) return;
  const values = valuesOf(node.args[k]);
  if (!values.includes(0)) return;
  const indices = indicesOf(node.attr[k]);
  for (let i = 0; i < terms.length; i++) if (values[indices[i]] === 0) terms[i] = EMPTY;
}

/** A matrix comes again in its transpose's product, and may be dear to compute. */
const computed = new WeakMap<Node, Float64Array>();

function valuesOf(constant: Node): Float64Array {
  if (!computed.has(constant)) computed.set(constant, evaluate(constant));
  return computed.get(constant)!;
}

function alongRun(
  sets: Sets,
  node: NodeOf<"recurrence">,
  [links, terms]: (Int32Array | undefined)[],
): Int32Array {
  const [earlier, later] = neighbours(node.attr);
  const [from, to] = [indicesOf(earlier), indicesOf(later)];
  const result = terms?.slice() ?? new Int32Array(node.size);
  const count = product(earlier.dims);
  const three = new Int32Array(3);
  for (let step = 0; step < count && !sets.isFull; step++) {
    const k = node.attr.backward ? count - 1 - step : step;
    three[0] = result[from[k]];
    three[1] = result[to[k]];
    three[2] = links?.[k] ?? EMPTY;
    result[to[k]] = sets.unite(three, 0, 3);
  }
  return result;
}

/** Numbered sets of the integers below n. Set 0 is empty, and set i + 1 holds i alone. */
class Sets {
  readonly #starts = new Integers();
  readonly #items = new Integers();
  readonly #seenBy: Int32Array;
  #unions = 0;
  #work = 0;

  constructor(n: number, private readonly mostWork: number) {
    this.#seenBy = new Int32Array(n);
    this.#starts.push(0);
    for (let i = 0; i <= n; i++) this.#starts.push(i);
    for (let i = 0; i < n; i++) this.#items.push(i);
  }

  /** Once it is, the unions are no longer right. */
  get isFull(): boolean {
    return this.#work > this.mostWork;
  }

  /** The union of the sets `ids[from]` up to `ids[to]`. It is one of those, if that holds the rest. */
  unite(ids: Int32Array, from: number, to: number): number {
    const starts = this.#starts.data;
    let largest = EMPTY;
    let largestSize = 0;
    let others = 0;
    for (let at = from; at < to; at++) {
      if (ids[at] === largest) continue;
      const size = starts[ids[at] + 1] - starts[ids[at]];
      others += Math.min(size, largestSize);
      if (size <= largestSize) continue;
      largest = ids[at];
      largestSize = size;
    }
    if (others === 0) return largest;
    this.#work += largestSize + others;
    if (this.isFull) return largest;

    this.#items.reserve(this.#seenBy.length);
    const items = this.#items.data;
    const seenBy = this.#seenBy;
    const union = ++this.#unions;
    let end = this.#items.length;
    for (let at = from; at < to; at++) {
      for (let k = starts[ids[at]]; k < starts[ids[at] + 1]; k++) {
        if (seenBy[items[k]] === union) continue;
        seenBy[items[k]] = union;
        items[end++] = items[k];
      }
    }
    if (end - this.#items.length === largestSize) return largest;
    this.#items.length = end;
    this.#starts.push(end);
    return this.#starts.length - 2;
  }

  unitePairs(a: Int32Array, b: Int32Array): Int32Array {
    if (a === b) return a;
    const result = new Int32Array(a.length);
    const pair = new Int32Array(2);
    for (let i = 0; i < a.length; i++) {
      pair[0] = a[i];
      pair[1] = b[i];
      result[i] = a[i] === b[i] ? a[i] : this.unite(pair, 0, 2);
    }
    return result;
  }

  uniteAll(lists: readonly (Int32Array | undefined)[]): number {
    const ids = concatenated(lists.filter((list) => list !== undefined));
    return this.unite(ids, 0, ids.length);
  }

  /** The members of these sets, if there are at most `most` in all. */
  listed(ids: Int32Array, most: number): Lists | undefined {
    const own = this.#starts.data;
    const starts = new Int32Array(ids.length + 1);
    for (let i = 0; i < ids.length; i++) {
      starts[i + 1] = starts[i] + own[ids[i] + 1] - own[ids[i]];
      if (starts[i + 1] > most) return undefined;
    }
    const members = this.#items.data;
    const items = new Int32Array(starts[ids.length]);
    for (let i = 0; i < ids.length; i++) {
      const shift = own[ids[i]] - starts[i];
      for (let at = starts[i]; at < starts[i + 1]; at++) items[at] = members[at + shift];
    }
    return { starts, items };
  }
}
