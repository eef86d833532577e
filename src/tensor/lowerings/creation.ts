/** The ops that make tensors. */
import type { DataType } from "../core.ts";
import { product } from "../../tape/layout.ts";
import type { Tape } from "../../tape/tape.ts";
import { evenlySpaced, stepped } from "../creators.ts";
import { broadcast, counting, heldAs, type Lowerings, type Value } from "../value.ts";

function filledLike(value: number) {
  return (t: Tape, { x }: { x: Value }): Value => ({ ...x, node: t.fill(value, x.node.size) });
}

function vector(t: Tape, values: Float64Array, dtype: DataType): Value {
  const node = t.data(dtype === "int32" ? values.map(Math.trunc) : values);
  return { node, shape: [values.length], dtype };
}

export const CREATION = {
  Fill(t, _, { shape, value, dtype }: { shape: number[]; value: number; dtype: DataType }) {
    if (dtype === "string" || dtype === "complex64") return undefined;
    const element = dtype === "float32" ? Number(value) : Math.trunc(value);
    return { node: t.fill(element, product(shape)), shape, dtype };
  },
  LinSpace: (t, _, { start, stop, num }: Record<"start" | "stop" | "num", number>) =>
    vector(t, evenlySpaced(start, stop, num), "float32"),
  Range: (t, _, attrs: Record<"start" | "stop" | "step", number> & { dtype: DataType }) =>
    vector(t, stepped(attrs.start, attrs.stop, attrs.step), attrs.dtype),
  OneHot(
    t,
    { indices }: { indices: Value },
    attrs: Record<"depth" | "onValue" | "offValue", number> & { dtype: DataType },
  ) {
    const { depth, onValue, offValue, dtype } = attrs;
    const shape = [...indices.shape, depth];
    const chosen = broadcast(t, { node: indices.node, shape: [...indices.shape, 1] }, shape);
    const position = broadcast(t, { node: counting(t, depth), shape: [depth] }, shape);
    const node = t.select(t.map("equal", chosen, position), onValue, offValue);
    return { node: heldAs(t, node, dtype), shape, dtype };
  },
  OnesLike: filledLike(1),
  ZerosLike: filledLike(0),
} satisfies Lowerings;
