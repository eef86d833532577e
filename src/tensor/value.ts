/** A tape node with a shape, and the shape arithmetic that the lowerings share. */
import { backend_util, type DataType, util } from "./core.ts";
import { contiguous, type Layout, product, rowMajorStrides, sameItems } from "../tape/layout.ts";
import type { Node } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";
import { sequence } from "./creators.ts";

export interface Value {
  readonly node: Node;
  readonly shape: number[];
  readonly dtype: DataType;
}

/**
 * Turns a tfjs kernel into primitives. Each lowering declares the `inputs` and `attrs` that its
 * kernel has. It returns undefined for a case that only the CPU backend can compute.
 */
export type Lowering = (t: Tape, inputs: never, attrs: never) => Value | Value[] | undefined;
export type Lowerings = Readonly<Record<string, Lowering>>;

export type Axes = number | number[] | null | undefined;

/** The inputs of a kernel that takes a list. */
export type List = Readonly<Record<number, Value>>;

export function axesOf(axes: Axes, shape: number[]): number[] {
  return util.parseAxisParam(axes!, shape);
}

/** The strides that read a tensor as if it had the shape `target`. */
export function broadcastStrides(shape: readonly number[], target: readonly number[]): number[] {
  const strides = rowMajorStrides(shape);
  const extra = target.length - shape.length;
  return target.map((_, k) => k < extra || shape[k - extra] === 1 ? 0 : strides[k - extra]);
}

export function broadcast(t: Tape, { node, shape }: Omit<Value, "dtype">, target: number[]): Node {
  if (sameItems(shape, target)) return node;
  return t.view(node, { dims: target, strides: broadcastStrides(shape, target), offset: 0 });
}

export function commonShape(a: number[], b: number[]): number[] {
  return sameItems(a, b) ? a : backend_util.assertAndGetBroadcastShape(a, b);
}

export function viewOf(t: Tape, x: Value, layout: Layout, shape = [...layout.dims]): Value {
  return { node: t.view(x.node, layout), shape, dtype: x.dtype };
}

/** The layout of the block of `size` that starts at `begin` in a tensor of `shape`. */
export function block(shape: number[], begin: readonly number[], size: readonly number[]): Layout {
  const strides = rowMajorStrides(shape);
  return { dims: size, strides, offset: begin.reduce((sum, at, k) => sum + at * strides[k], 0) };
}

/** The layout of positions `start` to `start + length − 1` along one axis. */
export function band(shape: number[], axis: number, start: number, length: number): Layout {
  const { strides } = contiguous(shape);
  return { dims: shape.with(axis, length), strides, offset: start * strides[axis] };
}

/** A shape as [outer, length, inner] around one axis. */
export function around(shape: number[], axis: number): [number, number, number] {
  return [product(shape.slice(0, axis)), shape[axis], product(shape.slice(axis + 1))];
}

/** A node's elements as a tensor of `dtype` would hold them: int32 drops their fractions. */
export function heldAs(t: Tape, node: Node, dtype: DataType): Node {
  return dtype === "float32" ? node : t.map("trunc", node);
}

/** 0, 1, …, size − 1 */
export function counting(t: Tape, size: number): Node {
  return t.data(sequence(size, (i) => i));
}
