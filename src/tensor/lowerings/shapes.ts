/** The ops that only move elements: reshapes, slices, joins, pads and transposes. */
import { backend_util, slice_util, type Tensor, util } from "../core.ts";
import { ProblemError } from "../../problem_error.ts";
import { contiguous, product, rowMajorStrides } from "../../tape/layout.ts";
import type { Part, Tape } from "../../tape/tape.ts";
import {
  type Axes,
  axesOf,
  band,
  block,
  heldAs,
  type List,
  type Lowerings,
  type Value,
  viewOf,
} from "../value.ts";

type One = { x: Value };
type Paddings = [number, number][];

/** tfjs's helpers ask for a tensor, and read only its shape. */
const asTensor = ({ shape }: Value) => ({ shape, rank: shape.length }) as Tensor;

function concat(t: Tape, values: Value[], axis: number): Value {
  const shapes = values.map(({ shape }) => shape);
  backend_util.assertParamsConsistent(shapes, axis);
  const shape = backend_util.computeOutShape(shapes, axis);
  let end = 0;
  const parts = values.map(({ node }, k): Part => {
    const length = shapes[k][axis];
    const start = end;
    end += length;
    return [node, band(shape, axis, start, length)];
  });
  return { node: t.assemble(product(shape), parts), shape, dtype: values[0].dtype };
}

function reverse(t: Tape, x: Value, axes: number[]): Value {
  const last = block(
    x.shape,
    x.shape.map((extent, k) => axes.includes(k) ? extent - 1 : 0),
    x.shape,
  );
  const strides = last.strides.map((stride, k) => axes.includes(k) ? -stride : stride);
  return viewOf(t, x, { ...last, strides });
}

function expand(x: Value, axis: number): Value {
  if (axis < -x.shape.length - 1) throw new Error(`[${x.shape}] has no room for an axis ${axis}.`);
  return { ...x, shape: x.shape.toSpliced(axis < 0 ? x.shape.length + axis + 1 : axis, 0, 1) };
}

export const SHAPES = {
  Identity: (_, { x }: One) => x,
  ExpandDims: (_, { input }: { input: Value }, { dim }: { dim: number }) => expand(input, dim),
  Reshape: (_, { x }: One, { shape }: { shape: number[] }) => ({
    ...x,
    shape: util.inferFromImplicitShape(shape, x.node.size),
  }),
  Slice(t, { x }: One, attrs: Record<"begin" | "size", number | number[]>) {
    const [begin, size] = slice_util.parseSliceParams(asTensor(x), attrs.begin, attrs.size);
    if (begin.some((start: number) => start < 0)) {
      throw new ProblemError(
        `tf.slice begins at [${begin}], and it cannot count from the end. For the last k of n ` +
          "elements, begin at n − k.",
      );
    }
    slice_util.assertParamsValid(asTensor(x), begin, size);
    return viewOf(t, x, block(x.shape, begin, size));
  },
  StridedSlice(
    t,
    { x }: One,
    attrs:
      & Record<"begin" | "end" | "strides", number[]>
      & Record<`${"begin" | "end" | "ellipsis" | "newAxis" | "shrinkAxis"}Mask`, number>,
  ) {
    const { begin, end, strides: steps, finalShape } = slice_util.sliceInfo(
      x.shape,
      attrs.begin,
      attrs.end,
      attrs.strides,
      attrs.beginMask,
      attrs.endMask,
      attrs.ellipsisMask,
      attrs.newAxisMask,
      attrs.shrinkAxisMask,
    );
    const size = begin.map((from, k) => Math.max(0, Math.ceil((end[k] - from) / steps[k])));
    const { strides, offset } = block(x.shape, begin, size);
    const layout = { dims: size, strides: strides.map((stride, k) => stride * steps[k]), offset };
    return viewOf(t, x, layout, finalShape);
  },
  SplitV(t, { x }: One, attrs: { numOrSizeSplits: number | number[]; axis: number }) {
    const [axis] = axesOf(attrs.axis, x.shape);
    let end = 0;
    const lengths = backend_util.prepareSplitSize(asTensor(x), attrs.numOrSizeSplits, axis);
    return lengths.map((length) => {
      const start = end;
      end += length;
      return viewOf(t, x, band(x.shape, axis, start, length));
    });
  },
  Unpack(t, { value }: { value: Value }, attrs: { axis: number }) {
    const [axis] = axesOf(attrs.axis, value.shape);
    const shape = value.shape.toSpliced(axis, 1);
    const { dims, strides } = band(value.shape, axis, 0, 1);
    const at = (_: unknown, k: number) =>
      viewOf(t, value, { dims, strides, offset: k * strides[axis] }, shape);
    return Array.from({ length: value.shape[axis] }, at);
  },
  Concat: (t, list: List, { axis }: { axis: number }) =>
    concat(t, Object.values(list), axesOf(axis, list[0].shape)[0]),
  Pack(t, list: List, { axis }: { axis: number }) {
    const values = Object.values(list).map((value) => {
      util.assertShapesMatch(list[0].shape, value.shape, "Error in stack:");
      return expand(value, axis);
    });
    return concat(t, values, axesOf(axis, values[0].shape)[0]);
  },
  PadV2(t, { x }: One, { paddings, constantValue }: { paddings: Paddings; constantValue: number }) {
    if (paddings.length !== x.shape.length || paddings.flat().some((width) => !(width >= 0))) {
      throw new Error(`Error in pad: give two widths of 0 or more for each axis of [${x.shape}].`);
    }
    const shape = x.shape.map((extent, k) => paddings[k][0] + extent + paddings[k][1]);
    const inside = block(shape, paddings.map(([before]) => before), x.shape);
    const size = product(shape);
    let node = t.assemble(size, [[x.node, inside]]);
    if (constantValue !== 0) {
      const isInside = t.assemble(size, [[t.fill(1, x.node.size), inside]]);
      node = t.select(isInside, node, heldAs(t, t.fill(constantValue, size), x.dtype));
    }
    return { node, shape, dtype: x.dtype };
  },
  MirrorPad: (t, { x }: One, { paddings, mode }: { paddings: Paddings; mode: string }) =>
    paddings.reduce((inner, [before, after], axis) => {
      const skip = mode === "reflect" ? 1 : 0;
      const end = inner.shape[axis] - skip;
      const mirror = (start: number, length: number) =>
        reverse(t, viewOf(t, inner, band(inner.shape, axis, start, length)), [axis]);
      return concat(t, [mirror(skip, before), inner, mirror(end - after, after)], axis);
    }, x),
  Tile(t, { x }: One, { reps }: { reps: number[] }) {
    const dims = x.shape.flatMap((extent, k) => [reps[k], extent]);
    const strides = rowMajorStrides(x.shape).flatMap((stride) => [0, stride]);
    return viewOf(t, x, { dims, strides, offset: 0 }, x.shape.map((extent, k) => extent * reps[k]));
  },
  Reverse: (t, { x }: One, { dims }: { dims: Axes }) => reverse(t, x, axesOf(dims, x.shape)),
  Transpose(t, { x }: One, { perm }: { perm: number[] }) {
    if (new Set(perm).size < perm.length) throw new Error(`Error in transpose: [${perm}] repeats.`);
    const { strides } = contiguous(x.shape);
    const pick = (list: readonly number[]) => perm.map((axis) => list[axis]);
    return viewOf(t, x, { dims: pick(x.shape), strides: pick(strides), offset: 0 });
  },
  Diag(t, { x }: One) {
    const n = x.node.size;
    const diagonal = { dims: [n], strides: [n + 1], offset: 0 };
    return { ...x, node: t.assemble(n * n, [[x.node, diagonal]]), shape: [...x.shape, ...x.shape] };
  },
} satisfies Lowerings;
