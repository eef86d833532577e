/**
 * Shapes a product of two matrices, C = AB, for the processor (Goto and van de Geijn, 2008). A
 * _tile_ of C stays in registers while its terms are added, so each number that is loaded is used
 * several times.
 */
import { isIdentity, type Layout, product, simplify } from "../tape/layout.ts";
import type { Access, Loop } from "./expression.ts";

/** The terms that one pass adds to a tile. So many rows of a strip of B fit the first cache. */
export const DEPTH = 256;
/** The most columns of a tile. */
export const WIDEST = 10;
/**
 * The rows of a tile, by its pairs of columns. Eight sums or more keep the multipliers busy, and
 * with their operands they must fit the sixteen registers of x86.
 */
const ROWS = [0, 8, 4, 3, 2, 2];
/** With no axis this long, there is too little to reuse. */
const SHORTEST = 8;

type Strides = readonly number[];

/** C[row, column] += A[row, term] · B[term, column]. Any other axes are loops around that. */
export interface Tiling {
  readonly A: Access;
  readonly B: Access;
  readonly C: Access;
  readonly row: number;
  readonly term: number;
  readonly column: number;
}

/** The longest axis along which `first` and `second` move and `third` does not, or −1. */
function axisOf(dims: readonly number[], [first, second, third]: Strides[], from = 0): number {
  let best = -1;
  for (let k = from; k < dims.length; k++) {
    const fits = first[k] > 0 && second[k] > 0 && third[k] === 0;
    if (fits && dims[k] > (dims[best] ?? 1)) best = k;
  }
  return best;
}

/** For the layouts of the two factors and of the result. A product with a vector has no tiles. */
export function isWorthTiling(layouts: readonly Layout[]): boolean {
  const { dims } = layouts[0];
  const [a, b, c] = layouts.map(({ strides }) => strides);
  const [row, column, term] = [[a, c, b], [b, c, a], [a, b, c]].map((order) => axisOf(dims, order));
  return Math.min(row, column, term, ...a, ...b, ...c) >= 0 &&
    Math.max(dims[row], dims[column]) >= SHORTEST;
}

/** Whether each element of a result gets all of its terms in one pass, and so needs no clearing. */
export function isWrittenOnce({ dims, strides, offset }: Layout, size: number): boolean {
  const summed = dims.filter((extent, k) => strides[k] === 0 && extent > 1);
  const kept = [...dims.keys()].filter((k) => strides[k]).sort((a, b) => strides[b] - strides[a]);
  const walk = { dims: kept.map((k) => dims[k]), strides: kept.map((k) => strides[k]), offset };
  return summed.length === 1 && product(summed) <= DEPTH && isIdentity(simplify(walk), size);
}

/** Either factor can be B, since Cᵀ = BᵀAᵀ. This picks the one that wastes less. */
export function tilingOf({ dims, stores: [{ target: C, value }], sweep }: Loop): Tiling {
  const [first, second] = value.args.map(({ access }) => access!);
  const from = sweep ? 1 : 0;
  const [plain, transposed] = [[first, second], [second, first]].map(([A, B]) => ({
    A,
    B,
    C,
    row: axisOf(dims, [A.strides, C.strides, B.strides], from),
    term: axisOf(dims, [A.strides, B.strides, C.strides], from),
    column: axisOf(dims, [B.strides, C.strides, A.strides], from),
  }));
  // For each multiplication: copying B, writing C one lane at a time, and an idle lane.
  const wasteOf = ({ row, term, column }: Tiling) =>
    4 / dims[row] + (C.strides[column] === 1 ? 0 : 4 / Math.min(dims[term], DEPTH)) +
    dims[column] % 2 / dims[column];
  return wasteOf(plain) <= wasteOf(transposed) ? plain : transposed;
}

export function rowsOfTile(columns: number): number {
  return ROWS[Math.ceil(columns / 2)];
}
