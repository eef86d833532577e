/**
 * Dense matrix products in the manner of Goto and van de Geijn (2008): strips of both operands are
 * packed so that they stay in the caches, and a tile of the result stays in registers.
 */
import type { Block } from "./block.ts";
import type { Vector } from "./heap.ts";
import { TILE } from "./product_kernels.ts";
import type { Workspace } from "./workspace.ts";

/** The most rows and columns of B that are packed at once. They take 480 kB of the second cache. */
const PANEL = { depth: 144, width: 420 };
/** Up to this order, a factorisation or a solve is done by plain loops, and needs no products. */
export const UNBLOCKED = 12;

/** Where to halve a matrix that is larger than `UNBLOCKED`, so that the first half is whole tiles. */
export const halfOf = (order: number) => UNBLOCKED * Math.ceil(order / (2 * UNBLOCKED));

export class Multiplier {
  /** A strip of A, a panel of B, and a tile for the edges of C. */
  readonly #packed: { strip: Vector; panel: Vector; edge: Vector } | undefined;

  /** No sum may have more terms than `order`. */
  constructor(workspace: Workspace, order: number) {
    if (!workspace.heap.kernels || order <= UNBLOCKED) return;
    const depth = Math.min(order, PANEL.depth);
    this.#packed = {
      strip: workspace.vector(depth * TILE.rows),
      panel: workspace.vector(depth * PANEL.width),
      edge: workspace.vector(TILE.rows * TILE.columns),
    };
  }

  /**
   * C ← C + αAB, for a C that is stored by rows. If only a triangle of C matters, entries just
   * outside it may be updated too.
   */
  add(C: Block, alpha: number, A: Block, B: Block): void {
    if (!this.#packed) return addPlainly(C, alpha, A, B);
    for (let k = 0; k < A.columns; k += PANEL.depth) {
      const end = Math.min(k + PANEL.depth, A.columns);
      const width = B.triangle === "lower" ? end : C.columns;
      for (let j = B.triangle === "upper" ? k : 0; j < width; j += PANEL.width) {
        this.#addPanel(C, alpha, A, B, k, end, j, Math.min(j + PANEL.width, width));
      }
    }
  }

  /** The terms from `start` up to `end`, for the columns of C from `left` up to `right`. */
  #addPanel(
    C: Block,
    alpha: number,
    A: Block,
    B: Block,
    start: number,
    end: number,
    left: number,
    right: number,
  ): void {
    const { strip, panel, edge } = this.#packed!;
    const { tile } = panel.heap.kernels!;
    const { rows, columns } = TILE;
    const depth = end - start;
    const columnsOfB = B.transposed;
    for (let j = left; j < right; j += columns) {
      pack(panel, (j - left) * depth, columnsOfB, j, columns, start, depth);
    }
    const top = Math.max(A.triangle === "lower" ? start : 0, C.triangle === "lower" ? left : 0);
    const bottom = Math.min(
      A.triangle === "upper" ? end : C.rows,
      C.triangle === "upper" ? right : C.rows,
    );
    for (let i = top; i < bottom; i += rows) {
      pack(strip, 0, A, i, rows, start, depth);
      const first = C.triangle === "upper" ? Math.max(left, i - i % columns) : left;
      const last = C.triangle === "lower" ? Math.min(right, i + rows) : right;
      const fromInA = A.triangle === "upper" ? Math.max(start, i) : start;
      const toInA = A.triangle === "lower" ? Math.min(end, i + rows) : end;
      const isLowerB = B.triangle === "lower";
      const isUpperB = B.triangle === "upper";
      for (let j = first; j < last; j += columns) {
        const from = isLowerB ? Math.max(fromInA, j) : fromInA;
        const terms = (isUpperB ? Math.min(toInA, j + columns) : toInA) - from;
        if (terms <= 0) continue;
        const a = strip.address + 8 * rows * (from - start);
        const b = panel.address + 8 * ((j - left) * depth + columns * (from - start));
        if (i + rows <= C.rows && j + columns <= C.columns) {
          tile(terms, a, b, C.vector.address + 8 * C.indexOf(i, j), 8 * C.down, alpha);
        } else {
          tile(terms, a, b, edge.address, 8 * columns, alpha);
          moveEdge(C, i, j, edge.data);
        }
      }
    }
  }
}

/** Copies `count` rows of A from i on, and `depth` columns from k on, to `out` by columns. */
function pack(
  out: Vector,
  at: number,
  A: Block,
  i: number,
  count: number,
  k: number,
  depth: number,
): void {
  const { vector, down, across } = A;
  const first = A.indexOf(i, k);
  if (i + count <= A.rows) {
    const { packStrip, packPanel } = out.heap.kernels!;
    const kernel = count === TILE.rows ? packStrip : packPanel;
    return kernel(depth, out.address + 8 * at, vector.address + 8 * first, 8 * across, 8 * down);
  }
  const packed = out.data.fill(0, at, at + count * depth);
  const values = vector.data;
  for (let row = 0; row < A.rows - i; row++) {
    for (let j = 0; j < depth; j++) {
      packed[at + j * count + row] = values[first + row * down + j * across];
    }
  }
}

/** Adds what C has room for of a tile at (i, j), and clears the tile. */
function moveEdge(C: Block, i: number, j: number, tile: Float64Array): void {
  const values = C.vector.data;
  for (let row = 0; row < Math.min(TILE.rows, C.rows - i); row++) {
    for (let column = 0; column < Math.min(TILE.columns, C.columns - j); column++) {
      values[C.indexOf(i + row, j + column)] += tile[row * TILE.columns + column];
    }
  }
  tile.fill(0);
}

function addPlainly(C: Block, alpha: number, A: Block, B: Block): void {
  const a = A.vector.data;
  const b = B.vector.data;
  const c = C.vector.data;
  for (let i = 0; i < C.rows; i++) {
    const last = C.triangle === "lower" ? i + 1 : C.columns;
    for (let j = C.triangle === "upper" ? i : 0; j < last; j++) {
      const from = Math.max(A.triangle === "upper" ? i : 0, B.triangle === "lower" ? j : 0);
      const to = Math.min(
        A.triangle === "lower" ? i + 1 : A.columns,
        B.triangle === "upper" ? j + 1 : A.columns,
      );
      let sum = 0;
      for (let k = from; k < to; k++) sum += a[A.indexOf(i, k)] * b[B.indexOf(k, j)];
      c[C.indexOf(i, j)] += alpha * sum;
    }
  }
}
