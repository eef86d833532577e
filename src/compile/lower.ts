/** Turns a tape into stores: views become index arithmetic, and fused nodes become expressions. */
import { compose, contiguous, indexAt, type Layout, product, sameLayout } from "../tape/layout.ts";
import { ancestors, neighbours, type Node, type NodeOf, Stage, timesOf } from "../tape/node.ts";
import {
  type Buffer,
  type Combine,
  type Expression,
  type Expressions,
  type Loop,
  startOf,
  type Store,
} from "./expression.ts";
import { SCALAR_SIZE } from "./demand.ts";
import {
  commonDims,
  LARGEST_CACHE,
  type Plan,
  planNodes,
  shortTerms,
  withColumns,
} from "./plan.ts";
import {
  isWrittenOut,
  MAX_UNROLLING,
  mirrored,
  partsCover,
  rowsAndColumns,
  shortAxes,
} from "./store_shapes.ts";
import { isWorthTiling, isWrittenOnce } from "./tiling.ts";

/** A node that is tied to one of the caller's vectors. */
export interface Port {
  readonly node: Node;
  readonly slot: number;
  readonly stage: Stage;
}

/** The loops, of one store each, that compute `outputs` from `inputs`. */
export function lower(e: Expressions, inputs: readonly Port[], outputs: readonly Port[]): Loop[] {
  return new Lowering(e, inputs, outputs).loops;
}

/**
 * Builds what one unrolled copy of a store writes. `at` turns a layout over all of the store's axes
 * into one over the axes that the copy still loops over.
 */
type Source = (at: (layout: Layout) => Layout) => Pick<Store, "value" | "index">;

type Indexing = NodeOf<"gather"> | NodeOf<"scatter">;

class Lowering {
  readonly loops: Loop[] = [];
  readonly #e: Expressions;
  readonly #planOf: (node: Node) => Plan;
  readonly #buffers = new Map<Node, Buffer>();
  readonly #scalars = new Map<Node, Expression[]>();
  readonly #fused = new Map<Node, [Layout, Expression][]>();
  readonly #displacements = new Map<string, Buffer>();
  /** The outputs that can be computed straight into the caller's vector. */
  readonly #inPlace = new Map<Node, Port>();

  constructor(e: Expressions, inputs: readonly Port[], outputs: readonly Port[]) {
    const nodes = ancestors(outputs.map((port) => port.node));
    const lastStage = Math.max(...outputs.map((port) => port.stage));
    this.#e = e;
    this.#planOf = planNodes(nodes);
    for (const { node, slot, stage } of inputs) {
      this.#buffers.set(node, e.buffer(node.size, startOf(stage), { slot }));
    }
    for (const port of outputs) {
      if (port.node.stage === lastStage) this.#inPlace.set(port.node, port);
    }
    // In tape order, so that no read recurses further than one fused expression.
    for (const node of nodes) {
      const { form } = this.#planOf(node);
      if (form === "scalars") this.#scalars.set(node, this.#scalarsOf(node));
      else if (form === "stored") this.#bufferOf(node);
    }
    for (const { node, slot, stage } of outputs) {
      if (node.size === 0 || this.#buffers.get(node)?.slot === slot) continue;
      const buffer = e.buffer(node.size, 0, { slot });
      this.#copy(buffer, stage, node, this.#dimsOf(node), (index) => this.#read(node, index));
    }
  }

  #dimsOf(node: Node): readonly number[] {
    const { form, dims } = this.#planOf(node);
    return form === "fused" ? dims : [node.size];
  }

  /** The element of `node` that `index` names for each value of the loop counters. */
  #read(node: Node, index: Layout): Expression {
    if (node.kind === "fill") return this.#e.constant(node.attr);
    const { form } = this.#planOf(node);
    if (form === "scalars" && index.strides.every((stride) => stride === 0)) {
      return this.#scalars.get(node)![index.offset];
    }
    if (form === "fused") {
      const known = this.#fused.get(node) ?? [];
      const expression = known.find(([layout]) => sameLayout(layout, index))?.[1];
      if (expression) return expression;
      const computed = this.#compute(node, index);
      if (computed) {
        this.#fused.set(node, [...known.slice(-2 * MAX_UNROLLING), [index, computed]]);
        return computed;
      }
    }
    return this.#e.load(this.#bufferOf(node), index.strides, index.offset);
  }

  #element(node: Node, offset: number): Expression {
    return this.#scalars.get(node)?.[offset] ?? this.#read(node, { dims: [], strides: [], offset });
  }

  /**
   * The expression that applies a node's operation to reads of its arguments. It is undefined if
   * the index of some read would not be linear in the loop counters.
   */
  #compute(node: Node, index: Layout): Expression | undefined {
    const e = this.#e;
    const [a] = node.args;
    switch (node.kind) {
      case "fill":
        return e.constant(node.attr);
      case "map":
        return mapped(e, node, node.args.map((arg) => this.#read(arg, index)));
      case "custom":
        return this.#read(a, index);
      case "gather": {
        const [row, column] = rowsAndColumns(node).map((layout) => compose(layout, index));
        if (!row || !column) return undefined;
        const { strides, offset } = column;
        const displacement = this.#displacement(node, row);
        return e.lookup({ buffer: this.#bufferOf(a), strides, offset }, displacement);
      }
    }
    const views = node.kind === "view" ? [node.attr] : shortTerms(node)!;
    const indices = views.map((view) => compose(view, index));
    if (indices.includes(undefined)) return undefined;
    return indices.map((term) => this.#read(a, term!))
      .reduce((total, term) => e.apply(node.kind === "maximum" ? "max" : "add", total, term));
  }

  /** The displacement of the row that `index` names. Those that x cannot change are stored. */
  #displacement({ args: [, rows], attr: width, stage }: Indexing, index: Layout): Expression {
    const e = this.#e;
    const compute = (at: Layout) => e.displacement(this.#read(rows, at), width);
    const isFixed = rows.stage <= Stage.parameter && stage > Stage.parameter;
    if (!isFixed || rows.size > LARGEST_CACHE || !index.strides.some(Boolean)) {
      return compute(index);
    }
    const key = `${rows.id}:${width}`;
    if (!this.#displacements.has(key)) {
      const buffer = e.buffer(rows.size, 0);
      this.#copy(buffer, rows.stage, rows, this.#dimsOf(rows), compute);
      this.#displacements.set(key, buffer);
    }
    return e.load(this.#displacements.get(key)!, index.strides, index.offset);
  }

  #scalarsOf(node: Node): Expression[] {
    const e = this.#e;
    const result: Expression[] = new Array(node.size);
    const each = (element: (i: number) => Expression) => {
      for (let i = 0; i < node.size; i++) result[i] = element(i);
      return result;
    };
    const accumulate = (layout: Layout, term: (i: number) => Expression) => {
      const count = product(layout.dims);
      for (let i = 0; i < count; i++) {
        const to = indexAt(layout, i);
        const combine = node.kind === "maximum" ? "max" : "add";
        result[to] = result[to] ? e.apply(combine, result[to], term(i)) : term(i);
      }
    };
    const [a, b] = node.args;
    if (node.kind === "map") {
      return each((i) => mapped(e, node, node.args.map((arg) => this.#element(arg, i))));
    }
    if (node.kind === "view") return each((i) => this.#element(a, indexAt(node.attr, i)));
    if (node.kind === "fill" || node.kind === "custom" || node.kind === "gather") {
      return each((offset) => this.#compute(node, { dims: [], strides: [], offset })!);
    }
    if (!isWrittenOut(node)) return each((i) => e.load(this.#bufferOf(node), [], i));
    if (node.kind === "contract") {
      const [ofA, ofB, ofResult] = node.attr;
      accumulate(
        ofResult,
        (i) =>
          e.apply(
            timesOf(node),
            this.#element(a, indexAt(ofA, i)),
            this.#element(b, indexAt(ofB, i)),
          ),
      );
    } else {
      const layouts = node.kind === "maximum" ? [node.attr] : node.attr as readonly Layout[];
      node.args.forEach((arg, k) => accumulate(layouts[k], (i) => this.#element(arg, i)));
    }
    return each((i) => result[i] ?? e.constant(0));
  }

  #bufferOf(node: Node): Buffer {
    let buffer = this.#buffers.get(node);
    if (buffer) return buffer;
    const source = node.kind === "data" ? { data: node.attr } : this.#inPlace.get(node);
    buffer = this.#e.buffer(node.size, 0, source);
    if (node.kind !== "data") this.#produce(node, buffer);
    this.#buffers.set(node, buffer);
    return buffer;
  }

  /** Adds the stores that fill a node's buffer. */
  #produce(node: Node, buffer: Buffer): void {
    const { stage, args: [a] } = node;
    const scalars = this.#scalars.get(node);
    if (scalars) {
      return scalars.forEach((value, offset) =>
        this.#store(buffer, stage, "set", { dims: [], strides: [], offset }, () => ({ value }))
      );
    }
    if (node.size > SCALAR_SIZE && shortTerms(node)) return this.#produceFused(node, buffer);
    switch (node.kind) {
      case "assemble": {
        const combine = partsCover(node) ? "set" : "add";
        return node.args.forEach((arg, k) =>
          this.#place(buffer, stage, combine, arg, node.attr[k])
        );
      }
      case "maximum":
        return this.#place(buffer, stage, "max", a, node.attr);
      case "contract":
        return this.#contract(node, buffer);
      case "scatter":
        return this.#scatter(node, buffer);
      case "recurrence":
        return this.#recur(node, buffer);
      default:
        return this.#produceFused(node, buffer);
    }
  }

  #produceFused(node: Node, buffer: Buffer): void {
    const { dims } = this.#planOf(node);
    this.#copy(buffer, node.stage, node, dims, (index) => this.#compute(node, index)!);
  }

  #copy(
    buffer: Buffer,
    stage: Stage,
    node: Node,
    dims: readonly number[],
    value: (index: Layout) => Expression,
  ): void {
    const all = contiguous(dims.length ? dims : [node.size]);
    this.#store(buffer, stage, "set", all, (at) => ({ value: value(at(all)) }));
  }

  #place(buffer: Buffer, stage: Stage, combine: Combine, part: Node, layout: Layout): void {
    const all = contiguous(commonDims(layout.dims, this.#dimsOf(part)));
    const source: Source = (at) => ({ value: this.#read(part, at(all)) });
    this.#store(buffer, stage, combine, compose(layout, all)!, source);
  }

  #scatter(node: NodeOf<"scatter">, buffer: Buffer): void {
    const { stage, args: [values, rows], attr: width } = node;
    const all = contiguous(
      commonDims(withColumns(this.#dimsOf(rows), width), this.#dimsOf(values)),
    );
    const [row, column] = rowsAndColumns(node).map((layout) => compose(layout, all)!);
    this.#store(buffer, stage, "add", column, (at) => ({
      value: this.#read(values, at(all)),
      index: this.#displacement(node, at(row)),
    }));
  }

  /** Adds the loop of a product of two matrices, if both can be read from memory. */
  #multiplyInTiles(node: NodeOf<"contract">, buffer: Buffer): boolean {
    const e = this.#e;
    if (!isWorthTiling(node.attr)) return false;
    const factors = node.args.map((arg, k) => {
      const { strides, offset } = node.attr[k];
      const read = this.#read(arg, node.attr[k]);
      // A view that reverses or broadcasts would change the part that an axis plays.
      const walks = (stride: number, k: number) =>
        Math.sign(read.access!.strides[k]) === Math.sign(stride);
      if (read.op === "load" && strides.every(walks)) return read;
      return arg.size > LARGEST_CACHE ? undefined : e.load(this.#bufferOf(arg), strides, offset);
    });
    if (!factors[0] || !factors[1]) return false;
    const value = e.apply("mul", factors[0], factors[1]);
    const { dims, strides, offset } = node.attr[2];
    const combine = isWrittenOnce(node.attr[2], node.size) ? "set" : "add";
    if (combine === "add") buffer.initial = 0;
    const time = Math.max(startOf(node.stage), value.time);
    const stores: Store[] = [{ target: { buffer, strides, offset }, combine, value }];
    this.loops.push({ dims, stores, time, previous: undefined, isTiled: true });
    buffer.ready = time + 1;
    return true;
  }

  /**
   * `weigh` differs from `mul` only where that gives NaN. So a guarded product is first computed as
   * a plain one, at full speed, and again with `weigh` only if the result holds a NaN.
   */
  #contract(node: NodeOf<"contract">, buffer: Buffer): void {
    const { stage, args: [a, b], attr: [ofA, ofB, ofResult] } = node;
    const accumulate = (times: "mul" | "weigh") =>
      this.#store(buffer, stage, "add", ofResult, (at) => ({
        value: this.#e.apply(times, this.#read(a, at(ofA)), this.#read(b, at(ofB))),
      }));
    if (!this.#multiplyInTiles(node, buffer)) accumulate("mul");
    if (!node.attr.guarded) return;
    const first = this.loops.length;
    accumulate("weigh");
    const added = this.loops.splice(first);
    const copies = added.filter(({ stores }) => stores[0].target.buffer === buffer);
    this.loops.push(...added.filter((loop) => !copies.includes(loop)));
    const stores = copies.flatMap((copy) => copy.stores);
    this.loops.push({ ...copies[0], stores, time: buffer.ready, repairs: buffer });
    buffer.ready++;
  }

  #recur(node: NodeOf<"recurrence">, buffer: Buffer): void {
    const e = this.#e;
    const [links, terms] = node.args;
    const { backward, inner } = node.attr;
    const [earlier, later] = neighbours(node.attr);
    const [from, to, link] = [earlier, later, contiguous(later.dims)].map((layout) => {
      const { dims, strides, offset } = backward ? mirrored(layout, 1) : layout;
      const rank = inner > 1 ? 3 : 2;
      return { dims: dims.slice(0, rank), strides: strides.slice(0, rank), offset };
    });
    const first = { ...from, dims: from.dims.with(1, 1) };
    this.#store(
      buffer,
      node.stage,
      "set",
      first,
      (at) => ({ value: this.#read(terms, at(first)) }),
    );

    const previous = e.load(buffer, from.strides, from.offset);
    const value = e.apply(
      "add",
      e.apply(timesOf(node), this.#read(links, link), previous),
      this.#read(terms, to),
    );
    const stores: Store[] = [{
      target: { buffer, strides: to.strides, offset: to.offset },
      combine: "set",
      value,
    }];
    this.loops.push({ dims: to.dims, stores, time: value.time, previous });
    buffer.ready = value.time + 1;
  }

  /** Adds a store over `target.dims`, with a copy for each position on the short axes. */
  #store(buffer: Buffer, stage: Stage, combine: Combine, target: Layout, source: Source): void {
    const unrolled = shortAxes(target.dims);
    const onLooped = (list: readonly number[]) => list.filter((_, k) => !unrolled[k]);
    const onUnrolled = (list: readonly number[]) => list.filter((_, k) => unrolled[k]);
    const dims = onLooped(target.dims);
    const copies = onUnrolled(target.dims);
    if (combine !== "set") buffer.initial = combine === "add" ? 0 : -Infinity;
    for (let copy = 0; copy < product(copies); copy++) {
      const at = ({ strides, offset }: Layout): Layout => ({
        dims,
        strides: onLooped(strides),
        offset: indexAt({ dims: copies, strides: onUnrolled(strides), offset }, copy),
      });
      const { value, index } = source(at);
      const { strides, offset } = at(target);
      const time = Math.max(startOf(stage), value.time, index?.time ?? 0);
      const store = { target: { buffer, strides, offset }, index, combine, value };
      this.loops.push({ dims, stores: [store], time, previous: undefined });
      buffer.ready = Math.max(buffer.ready, time + 1);
    }
  }
}

/** The choice of formula rests on the node alone, so that every read of it gives the same bits. */
function mapped(e: Expressions, { attr, args }: NodeOf<"map">, operands: Expression[]): Expression {
  if (attr === "pow" && args[1].kind === "fill") return e.power(operands[0], args[1].attr);
  return e.apply(attr, ...operands);
}
