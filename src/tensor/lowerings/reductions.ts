/** Reductions and cumulative ops. */
import { type DataType, upcastType } from "../core.ts";
import { type Layout, product } from "../../tape/layout.ts";
import { neighbours, type Node, type Run } from "../../tape/node.ts";
import type { Tape } from "../../tape/tape.ts";
import {
  around,
  type Axes,
  axesOf,
  band,
  broadcastStrides,
  counting,
  type Lowerings,
  type Value,
} from "../value.ts";

/** A product of up to this many factors is written out. A longer one is a recurrence. */
const SHORT_PRODUCT = 8;

/** A reduction's result has `size` elements, and `layout` sends each input element to its own. */
interface Fold {
  readonly size: number;
  readonly layout: Layout;
  readonly axes: number[];
}
type Reducer = (t: Tape, x: Node, fold: Fold) => Node;

function foldOf(shape: number[], axes: number[]): Fold {
  const kept = shape.map((extent, k) => axes.includes(k) ? 1 : extent);
  const layout = { dims: shape, strides: broadcastStrides(kept, shape), offset: 0 };
  return { size: product(kept), layout, axes };
}

function reduction(reducer: Reducer, dtype?: DataType) {
  type Attrs = { axis?: Axes; reductionIndices?: Axes; keepDims?: boolean };
  return (t: Tape, { x }: { x: Value }, { axis, reductionIndices, keepDims }: Attrs): Value => {
    const axes = axesOf(axis ?? reductionIndices, x.shape);
    const shape = x.shape.flatMap((extent, k) =>
      !axes.includes(k) ? [extent] : keepDims ? [1] : []
    );
    return { node: reducer(t, x.node, foldOf(x.shape, axes)), shape, dtype: dtype ?? x.dtype };
  };
}

const sum: Reducer = (t, x, { size, layout }) => t.assemble(size, [[x, layout]]);
const max: Reducer = (t, x, { size, layout }) => t.maximum(size, x, layout);
const min: Reducer = (t, x, fold) => t.map("neg", max(t, t.map("neg", x), fold));

/** These ops take a maximum off only to keep their exponentials in range. */
const SHIFTING_OPS = new Set(["logSumExp", "logSoftmax", "softmaxCrossEntropy"]);
const shift: Reducer = (t, x, fold) => t.map("detach", max(t, x, fold));

const prod: Reducer = (t, x, { layout, axes }) => {
  let shape = [...layout.dims];
  for (const axis of axes) {
    const length = shape[axis];
    const at = (k: number, of: Node) => t.view(of, band(shape, axis, k, 1));
    let result = t.fill(1, product(shape.with(axis, 1)));
    if (length > SHORT_PRODUCT) {
      result = at(length - 1, runningProduct(t, x, { shape, axis, backward: false }));
    } else {
      for (let k = 0; k < length; k++) result = t.mul(result, at(k, x));
    }
    x = result;
    shape = shape.with(axis, 1);
  }
  return x;
};

/**
 * The first position along the axis at which `extreme` is reached. As in tfjs, which keeps the
 * first element until another beats it, NaN wins in the first position and loses in any other.
 */
function position(extreme: Reducer, best: number): Reducer {
  return (t, x, fold) => {
    const { dims } = fold.layout;
    const [axis] = fold.axes;
    const along = { dims, strides: dims.map((_, k) => k === axis ? 1 : 0), offset: 0 };
    const positions = t.view(counting(t, dims[axis]), along);
    const scores = t.select(t.map("equal", x, x), x, t.select(positions, -best, best));
    const wins = t.map("equal", scores, t.view(extreme(t, scores, fold), fold.layout));
    return min(t, t.select(wins, positions, dims[axis] - 1), fold);
  };
}

/** The axis of a shape along which a cumulative op runs, and its direction. */
interface ScanAxis {
  readonly shape: number[];
  readonly axis: number;
  readonly backward: boolean;
}
type Scan = (t: Tape, x: Node, along: ScanAxis) => Node;

function runOf({ shape, axis, backward }: ScanAxis): Run {
  const [outer, length, inner] = around(shape, axis);
  return { outer, length, inner, backward };
}

const runningSum: Scan = (t, x, along) => {
  const run = runOf(along);
  return t.recurrence(t.fill(1, x.size - run.outer * run.inner), x, run);
};

const runningProduct: Scan = (t, x, along) => {
  const { shape, axis, backward } = along;
  const run = runOf(along);
  const first = band(shape, axis, backward ? run.length - 1 : 0, 1);
  const seed = t.assemble(x.size, [[t.view(x, first), first]]);
  return t.recurrence(t.view(x, neighbours(run)[1]), seed, run);
};

function cumulative(scan: Scan, identity: number) {
  type Attrs = { axis: number; exclusive: boolean; reverse: boolean };
  return (t: Tape, { x }: { x: Value }, { axis, exclusive, reverse }: Attrs): Value => {
    const dtype = upcastType(x.dtype, "int32");
    if (x.node.size === 0) return { ...x, dtype };
    const shape = x.shape.length ? x.shape : [1];
    const along = { shape, axis: axesOf(axis, shape)[0], backward: reverse };
    let { node } = x;
    if (exclusive) {
      // Shift the elements one step along the axis, and put the identity first.
      const [earlier, later] = neighbours(runOf(along));
      const first = band(shape, along.axis, reverse ? shape[along.axis] - 1 : 0, 1);
      const start = t.fill(identity, product(first.dims));
      node = t.assemble(node.size, [[start, first], [t.view(node, earlier), later]]);
    }
    return { ...x, node: scan(t, node, along), dtype };
  };
}

export const REDUCTIONS = {
  All: reduction((t, x, fold) => t.map("equal", sum(t, t.map("equal", x, 0), fold), 0)),
  Any: reduction((t, x, fold) => t.map("less", 0, sum(t, x, fold))),
  ArgMax: reduction(position(max, Infinity), "int32"),
  ArgMin: reduction(position(min, -Infinity), "int32"),
  Max: reduction((t, x, fold) => (SHIFTING_OPS.has(t.origin) ? shift : max)(t, x, fold)),
  Mean: reduction((t, x, fold) => t.div(sum(t, x, fold), x.size / fold.size), "float32"),
  Min: reduction(min),
  Prod: reduction(prod),
  Sum: reduction(sum),
  Cumprod: cumulative(runningProduct, 1),
  Cumsum: cumulative(runningSum, 0),
  Softmax(t, { logits }: { logits: Value }, { dim }: { dim: number }) {
    const fold = foldOf(logits.shape, [dim]);
    const spread = (node: Node) => t.view(node, fold.layout);
    const powers = t.map("exp", t.sub(logits.node, spread(shift(t, logits.node, fold))));
    return { ...logits, node: t.mul(powers, spread(t.div(1, sum(t, powers, fold)))) };
  },
} satisfies Lowerings;
