/** Index arithmetic. Slices, broadcasts, transposes and reversals are all layouts. */

/** Walks `dims` in row-major order, and maps position (i, j, …) to offset + i·s₀ + j·s₁ + …. */
export interface Layout {
  readonly dims: readonly number[];
  readonly strides: readonly number[];
  readonly offset: number;
}

const NO_AXES: readonly number[] = [];

export function product(dims: readonly number[]): number {
  let size = 1;
  for (const extent of dims) size *= extent;
  return size;
}

export function rowMajorStrides(dims: readonly number[]): number[] {
  const strides = dims.slice();
  let stride = 1;
  for (let k = dims.length - 1; k >= 0; k--) {
    strides[k] = stride;
    stride *= dims[k];
  }
  return strides;
}

export function contiguous(dims: readonly number[], offset = 0): Layout {
  return { dims, strides: rowMajorStrides(dims), offset };
}

/**
 * The layout that visits the same indices in the same order with the fewest axes. Two layouts that
 * are equivalent become equal.
 */
export function simplify(layout: Layout): Layout {
  // A loop over scalars makes many of these, and they share their empty lists.
  if (product(layout.dims) === 1) return { dims: NO_AXES, strides: NO_AXES, offset: layout.offset };
  const dims: number[] = [];
  const strides: number[] = [];
  for (let k = 0; k < layout.dims.length; k++) {
    const extent = layout.dims[k];
    const stride = layout.strides[k];
    const last = dims.length - 1;
    if (extent === 1) continue;
    if (last >= 0 && strides[last] === stride * extent) {
      dims[last] *= extent;
      strides[last] = stride;
    } else {
      dims.push(extent);
      strides.push(stride);
    }
  }
  return { dims, strides, offset: layout.offset };
}

/** Whether a simplified layout visits 0, 1, …, size − 1 in order. */
export function isIdentity({ dims, strides, offset }: Layout, size: number): boolean {
  if (offset !== 0 || dims.length > 1) return false;
  return dims.length === 0 ? size === 1 : dims[0] === size && strides[0] === 1;
}

export function sameItems<T>(a: ArrayLike<T>, b: ArrayLike<T>): boolean {
  if (a.length !== b.length) return false;
  for (let k = 0; k < a.length; k++) if (a[k] !== b[k]) return false;
  return true;
}

export function sameLayout(a: Layout, b: Layout): boolean {
  return a.offset === b.offset && sameItems(a.dims, b.dims) && sameItems(a.strides, b.strides);
}

/** The index that the layout gives to the element at row-major `position`. */
export function indexAt({ dims, strides, offset }: Layout, position: number): number {
  for (let k = dims.length - 1; k >= 0; k--) {
    offset += position % dims[k] * strides[k];
    position = Math.floor(position / dims[k]);
  }
  return offset;
}

/** The index of element i of some `rows`, each of `width` elements, when they are laid end to end. */
export function indexInRows(rows: ArrayLike<number>, width: number, i: number): number {
  return width === 1 ? rows[i] : rows[Math.floor(i / width)] * width + i % width;
}

/** Whether a layout is made of whole numbers, and visits only indices from 0 to `size` − 1. */
export function staysWithin({ dims, strides, offset }: Layout, size: number): boolean {
  let low = offset;
  let high = offset;
  let isEmpty = false;
  for (let k = 0; k < dims.length; k++) {
    if (!Number.isInteger(dims[k]) || dims[k] < 0 || !Number.isInteger(strides[k])) return false;
    isEmpty ||= dims[k] === 0;
    const reach = (dims[k] - 1) * strides[k];
    if (reach < 0) low += reach;
    else high += reach;
  }
  return isEmpty || Number.isInteger(offset) && low >= 0 && high < size;
}

/** How many times a layout visits each index. An axis with a zero stride repeats the visits. */
export function repeats({ dims, strides }: Layout): number {
  return dims.reduce((count, extent, k) => strides[k] === 0 ? count * extent : count, 1);
}

/** The coordinates of a row-major position. */
function digits(position: number, dims: readonly number[]): number[] {
  const result = dims.slice();
  for (let k = dims.length - 1; k >= 0; k--) {
    result[k] = position % dims[k];
    position = Math.floor(position / dims[k]);
  }
  return result;
}

/**
 * One layout that has the effect of two: position i maps to view(index(i)). There is none when a
 * step along some axis of `index` would carry from one axis of `view` into the next, since the
 * result would then not be linear.
 */
export function compose(view: Layout, index: Layout): Layout | undefined {
  const offset = indexAt(view, index.offset);
  if (view.dims.length <= 1) {
    const stride = view.strides[0] ?? 0;
    // Adding zero turns a stride of −0 into 0.
    return { dims: index.dims, strides: index.strides.map((s) => s * stride + 0), offset };
  }
  const origin = digits(index.offset, view.dims);
  const low = origin.slice();
  const high = origin.slice();
  const strides = index.strides.map((stride, k) => {
    if (index.dims[k] === 1) return 0;
    digits(index.offset + stride, view.dims).forEach((digit, d) => {
      const reach = (digit - origin[d]) * (index.dims[k] - 1);
      if (reach < 0) low[d] += reach;
      else high[d] += reach;
    });
    return indexAt(view, index.offset + stride) - offset;
  });
  const carries = view.dims.some((extent, d) => low[d] < 0 || high[d] >= extent);
  return carries ? undefined : { dims: index.dims, strides, offset };
}

/**
 * An equivalent layout whose axes are split wherever they cross from one axis of the shape `source`
 * into the next. This removes carries that would make `compose` fail.
 */
export function refine(layout: Layout, source: readonly number[]): Layout {
  if (source.length <= 1) return layout;
  const boundaries = rowMajorStrides(source);
  const dims: number[] = [];
  const strides: number[] = [];
  layout.dims.forEach((extent, k) => {
    const stride = layout.strides[k];
    for (const boundary of boundaries) {
      const inner = boundary / Math.abs(stride);
      if (!Number.isInteger(inner) || inner <= 1 || inner >= extent || extent % inner) continue;
      dims.push(extent / inner);
      strides.push(stride * inner);
      extent = inner;
    }
    dims.push(extent);
    strides.push(stride);
  });
  return { dims, strides, offset: layout.offset };
}
