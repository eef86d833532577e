/** Gathers, scatters and segment sums. */
import { checkBytes } from "../../limits.ts";
import { areIndices } from "../../tape/indices.ts";
import { evaluate } from "../../tape/interpreter.ts";
import { indexInRows, product, rowMajorStrides } from "../../tape/layout.ts";
import { type Node, Stage } from "../../tape/node.ts";
import type { Tape } from "../../tape/tape.ts";
import { sequence } from "../creators.ts";
import { axesOf, broadcast, counting, heldAs, type Lowerings, type Value } from "../value.ts";

/** Indices after a check of their range. */
interface Checked {
  /** The indices, with 0 in place of any that was out of range. */
  readonly safe: Node;
  /** A factor for the element at each index: 1 if the index was in range, and otherwise NaN. */
  readonly poison: Node;
}

function inRange(t: Tape, indices: Node, extent: number): Node {
  return t.mul(t.map("lessEqual", 0, indices), t.map("less", indices, extent));
}

/**
 * A constant index that is out of range throws at once. An index that depends on x or on a
 * parameter cannot be checked yet, so it makes its element NaN whenever it is out of range.
 */
function check(t: Tape, indices: Node, extent: number): Checked {
  if (indices.stage > Stage.constant && extent > 0) {
    const valid = inRange(t, indices, extent);
    return { safe: t.select(valid, t.map("trunc", indices), 0), poison: t.select(valid, 1, NaN) };
  }
  if (indices.stage > Stage.constant ? indices.size > 0 : !areIndices(indices, extent)) {
    const bad = evaluate(indices).find((index) => !(index >= 0 && index < extent));
    throw new Error(`Error in ${t.origin}: the index ${bad} is not in [0, ${extent - 1}].`);
  }
  return { safe: indices, poison: t.fill(1, indices.size) };
}

/** Each element of `node`, `width` times over. */
function widen(t: Tape, node: Node, width: number): Node {
  return t.view(node, { dims: [node.size, width], strides: [1, 0], offset: 0 });
}

/** Checked indices of rows that are each `width` elements long. */
interface Rows extends Checked {
  readonly width: number;
}

function pick(t: Tape, source: Node, { safe, poison, width }: Rows): Node {
  return t.mul(t.gather(source, safe, width), widen(t, poison, width));
}

/** The slices of `shape` that the coordinates along the last axis name. */
function rowsAt(t: Tape, indices: Value, shape: number[]): Rows {
  const depth = indices.shape.at(-1) ?? 1;
  const count = product(indices.shape.slice(0, -1));
  if (depth > shape.length) throw new Error(`Error in ${t.origin}: too many coordinates.`);
  let safe = t.fill(0, count);
  let poison = t.fill(1, count);
  rowMajorStrides(shape.slice(0, depth)).forEach((stride, k) => {
    const coordinate = t.view(indices.node, { dims: [count], strides: [depth], offset: k });
    const checked = check(t, coordinate, shape[k]);
    safe = t.add(safe, t.mul(checked.safe, stride));
    poison = t.mul(poison, checked.poison);
  });
  return { safe, poison, width: product(shape.slice(depth)) };
}

/** For the scatters, tfjs reads a vector of indices as one coordinate each. */
function asCoordinates(indices: Value): Value {
  return indices.shape.length === 1 ? { ...indices, shape: [...indices.shape, 1] } : indices;
}

/**
 * `base` with some elements replaced. Where an index is repeated the last update wins. That is
 * worked out while recording, so the indices must be constant.
 */
function overwrite(t: Tape, base: Value, indices: Value, updates: Value): Value | undefined {
  if (indices.node.stage > Stage.constant) return undefined;
  const { size } = base.node;
  // The sources, the elements that they pick from and the result are all stored.
  checkBytes(3 * 8 * size);
  const sources = sequence(size, (i) => i);
  const { safe, width } = rowsAt(t, asCoordinates(indices), base.shape);
  const rows = evaluate(safe);
  for (let k = 0; k < rows.length * width; k++) {
    sources[indexInRows(rows, width, k)] = size + k % updates.node.size;
  }
  return { ...base, node: t.gather(t.concatenate([base.node, updates.node]), t.data(sources)) };
}

type Named<Name extends string> = Record<Name, Value>;

function segments(reduction: "sum" | "mean") {
  return (t: Tape, { data, indices, segmentIds }: Named<"data" | "indices" | "segmentIds">) => {
    if (segmentIds.node.stage > Stage.constant) return undefined;
    const count = (evaluate(segmentIds.node).at(-1) ?? -1) + 1;
    const width = product(data.shape.slice(1));
    const picked = pick(t, data.node, { ...check(t, indices.node, data.shape[0]), width });
    const to = check(t, segmentIds.node, count).safe;
    const total = (terms: Node) => t.scatter(count * width, terms, to, width);
    let node = total(picked);
    if (reduction === "mean") node = t.div(node, t.map("max", total(t.fill(1, picked.size)), 1));
    return { ...data, node: heldAs(t, node, data.dtype), shape: data.shape.with(0, count) };
  };
}

export const INDEXING = {
  GatherV2(t, { x, indices }: Named<"x" | "indices">, attrs: { axis: number; batchDims?: number }) {
    const [axis] = axesOf(attrs.axis, x.shape);
    const given = attrs.batchDims ?? 0;
    const batchDims = given < 0 ? given + indices.shape.length : given;
    const batchShape = x.shape.slice(0, batchDims);
    const picked = indices.shape.slice(batchDims);
    if (batchDims > axis || batchShape.some((extent, k) => extent !== indices.shape[k])) {
      throw new Error(
        `Error in gather: [${x.shape}] and [${indices.shape}] differ in their batch.`,
      );
    }
    const length = x.shape[axis];
    const outer = product(x.shape.slice(batchDims, axis));
    const dims = [product(batchShape), outer, product(picked)];
    const spread = (node: Node) => t.view(node, { dims, strides: [dims[2], 0, 1], offset: 0 });
    const firstRows = widen(t, t.mul(counting(t, dims[0] * outer), length), dims[2]);
    const checked = check(t, indices.node, length);
    const after = x.shape.slice(axis + 1);
    const safe = t.add(firstRows, spread(checked.safe));
    const node = pick(t, x.node, { safe, poison: spread(checked.poison), width: product(after) });
    return { ...x, node, shape: [...x.shape.slice(0, axis), ...picked, ...after] };
  },
  GatherNd(t, { params, indices }: Named<"params" | "indices">) {
    const node = pick(t, params.node, rowsAt(t, indices, params.shape));
    const shape = [...indices.shape.slice(0, -1), ...params.shape.slice(indices.shape.at(-1))];
    return { ...params, node, shape };
  },
  ScatterNd(t, { indices, updates }: Named<"indices" | "updates">, { shape }: { shape: number[] }) {
    const { safe, poison, width } = rowsAt(t, asCoordinates(indices), shape);
    const terms = t.mul(updates.node, widen(t, poison, width));
    return { ...updates, node: t.scatter(product(shape), terms, safe, width), shape };
  },
  TensorScatterUpdate: (t, { tensor, indices, updates }: Named<"tensor" | "indices" | "updates">) =>
    overwrite(t, tensor, indices, updates),
  SparseToDense(
    t,
    { sparseIndices, sparseValues, defaultValue }: Named<
      `sparse${"Indices" | "Values"}` | "defaultValue"
    >,
    { outputShape: shape }: { outputShape: number[] },
  ) {
    const base = { node: broadcast(t, defaultValue, shape), shape, dtype: sparseValues.dtype };
    return overwrite(t, base, sparseIndices, sparseValues);
  },
  UnsortedSegmentSum(
    t,
    { x, segmentIds }: Named<"x" | "segmentIds">,
    attrs: { numSegments: number },
  ) {
    const { numSegments } = attrs;
    const rest = x.shape.slice(1);
    const width = product(rest);
    if (segmentIds.shape.length !== 1 || segmentIds.shape[0] !== x.shape[0]) return undefined;
    // tfjs leaves out the rows whose segment does not exist.
    const valid = inRange(t, segmentIds.node, numSegments);
    const rows = t.select(valid, t.map("trunc", segmentIds.node), 0);
    const terms = t.select(widen(t, valid, width), x.node, 0);
    const shape = [numSegments, ...rest];
    return {
      dtype: "float32",
      node: numSegments ? t.scatter(product(shape), terms, rows, width) : t.fill(0, 0),
      shape,
    };
  },
  SparseSegmentMean: segments("mean"),
  SparseSegmentSum: segments("sum"),
} satisfies Lowerings;
