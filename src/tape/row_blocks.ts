/**
 * A tall vector whose every element comes from its own row of data can be computed a block of rows
 * at a time. A node's _rows_ are its equal stretches, one for each element of the tall vector.
 */
import { type Layout, staysWithin } from "./layout.ts";
import { ancestors, contraction, type Node, Stage, workOf } from "./node.ts";
import type { Part, Tape } from "./tape.ts";

/**
 * The elements of `tall` at the indices `rows`, from only those rows of its ancestors. It is
 * undefined if rows read one another, or if what they share is more work than a block of them.
 */
export function blockOf(t: Tape, tall: Node, rows: Node): Node | undefined {
  const cutter = new Cutter(t, tall.size, rows);
  const varying = ancestors([tall]).filter(({ stage }) => stage >= Stage.point);
  for (const node of varying) cutter.cut(node);
  const block = cutter.rowsOf(tall);
  if (!block) return undefined;
  const read = new Set(ancestors([block]));
  const shared = varying.filter((node) => read.has(node));
  const workFor = (nodes: Node[]) => nodes.reduce((sum, node) => sum + workOf(node), 0);
  return workFor(shared) <= workFor(varying) * rows.size / tall.size ? block : undefined;
}

class Cutter {
  readonly #blocks = new Map<Node, Node | undefined>();

  constructor(
    private readonly t: Tape,
    private readonly count: number,
    private readonly rows: Node,
  ) {}

  /** Its arguments must have been cut, if they depend on x. */
  cut(node: Node): void {
    this.t.origin = node.origin;
    if (node.size % this.count === 0) this.#blocks.set(node, this.#blockOf(node));
  }

  rowsOf(node: Node): Node | undefined {
    if (node.stage >= Stage.point || node.size % this.count !== 0) return this.#blocks.get(node);
    // Data that is broadcast is picked first, so that it is never written out in full.
    const block = node.kind === "view" ? this.#blockOf(node) : undefined;
    return block ?? this.t.gather(node, this.rows, node.size / this.count);
  }

  #blockOf(node: Node): Node | undefined {
    const { t } = this;
    const width = node.size / this.count;
    const size = width * this.rows.size;
    switch (node.kind) {
      case "map": {
        const args = node.args.map((arg) => this.rowsOf(arg));
        return args.every((arg) => arg !== undefined) ? t.rebuild(node, args) : undefined;
      }
      case "view": {
        const part = this.#read(node.args[0], this.#byRows(node.attr), 0);
        return part && t.view(...part);
      }
      case "gather": {
        const indices = this.rowsOf(node.args[1]);
        return indices && t.gather(node.args[0], indices, node.attr);
      }
      case "assemble": {
        const parts = node.args.map((arg, k) => {
          const terms = this.rowsOf(arg);
          const layout = this.#withinRows(this.#byRows(node.attr[k]), 0, width);
          return terms && layout && [terms, layout] as const;
        });
        return parts.every((part) => part !== undefined) ? t.assemble(size, parts) : undefined;
      }
      case "contract": {
        const { dims, strides } = node.attr[2];
        const axis = dims.findIndex((extent, k) => extent === this.count && strides[k] === width);
        const result = this.#withinRows(node.attr[2], axis, width);
        const [a, b] = node.args.map((arg, k) => this.#read(arg, node.attr[k], axis));
        return result && a && b &&
          t.contract(size, a[0], b[0], contraction([a[1], b[1], result], node.attr));
      }
    }
  }

  /** What a block reads of a source: all of it if every row does the same, or else its own rows. */
  #read(source: Node, layout: Layout, axis: number): Part | undefined {
    if (layout.dims[axis] === this.count && layout.strides[axis] === 0) {
      return [source, resized(layout, axis, this.rows.size)];
    }
    const own = this.#withinRows(layout, axis, source.size / this.count);
    const block = own && this.rowsOf(source);
    return block && [block, own];
  }

  /** The layout for a block, if position i along the axis stays within row i of this width. */
  #withinRows(layout: Layout, axis: number, width: number): Layout | undefined {
    const isWithin = layout.dims[axis] === this.count && layout.strides[axis] === width &&
      staysWithin(resized(layout, axis, 1), width);
    return isWithin ? resized(layout, axis, this.rows.size) : undefined;
  }

  /** The same layout, with the rows on an axis of their own if its first axis holds them all. */
  #byRows(layout: Layout): Layout {
    const { dims: [first, ...dims], strides: [stride, ...strides], offset } = layout;
    const each = first / this.count;
    if (!Number.isInteger(each)) return layout;
    return {
      dims: [this.count, each, ...dims],
      strides: [each * stride, stride, ...strides],
      offset,
    };
  }
}

function resized(layout: Layout, axis: number, extent: number): Layout {
  return { ...layout, dims: layout.dims.with(axis, extent) };
}
