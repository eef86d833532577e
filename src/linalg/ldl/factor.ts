/**
 * A = L D Lᵀ, by supernodes and with no pivoting (Ng and Peyton, 1993). Each panel in turn takes the
 * updates of the earlier panels that have rows among its columns, and is then factorised.
 *
 * With no pivoting, the factor exists in any order for a definite or a quasi-definite matrix
 * (Vanderbei, 1995), and for almost any other. The signs of D are those of A's eigenvalues.
 */
import { gather } from "../loops.ts";
import type { Vector } from "../heap.ts";
import { addRun, dotOfRuns } from "../vectors.ts";
import type { Workspace } from "../workspace.ts";
import { MAX_WIDTH, type Supernodes } from "./supernodes.ts";
import { TILE } from "./update_kernel.ts";

/** An update of fewer multiplications than this ends before a call to the kernel has paid. */
const SMALL_UPDATE = 64;

/** Whether a panel is worth the kernels in a solve. */
const isLarge = (width: number, height: number) => width >= 4 && height >= 40;

export class Factor {
  /** The panels. The caller fills in the lower triangle of A, which `factorise` overwrites. */
  readonly values: Vector;
  /** How many pivots of the last factorisation were negative. */
  negatives = 0;
  /** The row in the current panel of each row of the matrix. */
  readonly #positions: Int32Array | number[];
  /** The diagonal of A, until it is replaced by that of D. */
  readonly #pivots: Vector;
  readonly #column: Vector;
  /** The operands of the kernel: W, and the maps of rows and columns, as 32-bit integers. */
  #packed: Vector | undefined;
  #maps: Vector | undefined;

  /** `shape` may later be replaced by any that is no larger. */
  constructor(workspace: Workspace, public shape: Supernodes) {
    const { order, offsets } = shape;
    // The kernel reads up to a tile past the end.
    this.values = workspace.vector(offsets[offsets.length - 1] + TILE);
    this.#positions = order <= MAX_WIDTH ? [] : new Int32Array(order);
    this.#pivots = workspace.vector(order);
    this.#column = workspace.vector(order);
    if (!workspace.heap.kernels || order <= 2 * TILE) return;
    this.#packed = workspace.vector(MAX_WIDTH * MAX_WIDTH);
    this.#maps = workspace.vector(Math.ceil((MAX_WIDTH + order + TILE) / 2));
  }

  /** Sets every entry to zero. */
  clear(): void {
    const { offsets } = this.shape;
    this.values.data.fill(0, 0, offsets[offsets.length - 1]);
  }

  /**
   * False means that a pivot was lost in rounding, or that more than `mostNegatives` were negative.
   * The work stops there.
   */
  factorise(mostNegatives = Infinity): boolean {
    const { firsts, rows, diagonals, updates, sources, sourceRows, isLeaf } = this.shape;
    const positions = this.#positions;
    gather(this.#pivots.data, this.values.data, diagonals);
    this.negatives = 0;
    if (!this.#eliminateLeaves() || this.negatives > mostNegatives) return false;
    for (let s = 0; s + 1 < firsts.length; s++) {
      if (isLeaf[s]) continue;
      const start = rows.starts[s];
      for (let at = start; at < rows.starts[s + 1]; at++) positions[rows.items[at]] = at - start;
      for (let at = updates.starts[s]; at < updates.starts[s + 1]; at++) {
        const source = sources[updates.items[at]];
        const from = sourceRows[updates.items[at]];
        let to = rows.starts[source] + from;
        while (to < rows.starts[source + 1] && rows.items[to] < firsts[s + 1]) to++;
        this.#update(
          s,
          source,
          from,
          to - rows.starts[source],
          firsts[source + 1] - firsts[source],
        );
      }
      if (!this.#factorisePanel(s) || this.negatives > mostNegatives) return false;
    }
    return true;
  }

  /** b ← A⁻¹b, in the factor's own order. */
  solve(b: Vector): void {
    this.#forward(b);
    const pivots = this.#pivots.data;
    const x = b.data;
    for (let j = 0; j < this.shape.order; j++) x[j] /= pivots[j];
    this.#backward(b);
  }

  #eliminateLeaves(): boolean {
    const { offsets, isLeaf, leafTargets } = this.shape;
    const L = this.values.data;
    let next = 0;
    for (let s = 0; s < isLeaf.length; s++) {
      if (!isLeaf[s]) continue;
      const pivot = L[offsets[s]];
      if (pivot === 0 || !Number.isFinite(pivot)) return false;
      if (pivot < 0) this.negatives++;
      const end = offsets[s + 1] - 1;
      for (let j = offsets[s] + 1; j < end; j++) {
        const factor = L[j] / pivot;
        for (let i = j; i < end; i++) L[leafTargets[next++]] -= factor * L[i];
        L[j] = factor;
      }
    }
    return true;
  }

  /**
   * Subtracts L D Lᵀ of a source's first `depth` columns from the current panel. The source's rows
   * `from` up to `to` are columns of that panel.
   */
  #update(panel: number, source: number, from: number, to: number, depth: number): void {
    const { firsts, rows: { starts, items }, offsets } = this.shape;
    const height = starts[source + 1] - starts[source];
    if (this.#packed && (height - from) * (to - from) * depth >= SMALL_UPDATE) {
      return this.#updateByKernel(panel, source, from, to, depth);
    }
    const L = this.values.data;
    const pivots = this.#pivots.data;
    const positions = this.#positions;
    const rowsAt = starts[source];
    const panelStride = starts[panel + 1] - starts[panel] + 1;
    for (let k = 0; k < depth; k++) {
      const column = offsets[source] + k * (height + 1);
      for (let j = from; j < to; j++) {
        const factor = L[column + j] * pivots[firsts[source] + k];
        const target = offsets[panel] + positions[items[rowsAt + j]] * panelStride;
        for (let i = j; i < height; i++) {
          L[target + positions[items[rowsAt + i]]] -= factor * L[column + i];
        }
      }
    }
  }

  #updateByKernel(panel: number, source: number, from: number, to: number, depth: number): void {
    const { firsts, rows: { starts, items }, offsets } = this.shape;
    const { heap, address, data: L } = this.values;
    const { words } = heap;
    const pivots = this.#pivots.data;
    const positions = this.#positions;
    const packed = this.#packed!.data;
    const stride = starts[source + 1] - starts[source] + 1;
    const panelStride = starts[panel + 1] - starts[panel] + 1;
    const height = stride - 1 - from;
    const width = to - from;
    const first = offsets[source] + from;
    const rowsAt = starts[source] + from;
    const columnMap = this.#maps!.address / 4;
    const rowMap = columnMap + MAX_WIDTH;

    // Rows past the end go to the panel's spare row, and columns past the end subtract zeros.
    for (let i = 0; i < height; i++) words[rowMap + i] = 8 * positions[items[rowsAt + i]];
    for (let i = height; i % TILE !== 0; i++) words[rowMap + i] = 8 * (panelStride - 1);
    for (let j = 0; j < width || j % TILE !== 0; j++) {
      const column = positions[items[rowsAt + Math.min(j, width - 1)]];
      const tile = (j - j % TILE) * depth + j % TILE;
      words[columnMap + j] = address + 8 * (offsets[panel] + column * panelStride);
      for (let k = 0; k < depth; k++) {
        packed[tile + TILE * k] = j < width
          ? L[first + k * stride + j] * pivots[firsts[source] + k]
          : 0;
      }
    }
    const a = address + 8 * first;
    heap.kernels!.update(
      height,
      width,
      depth,
      a,
      8 * stride,
      this.#packed!.address,
      4 * rowMap,
      4 * columnMap,
    );
  }

  /** A tile of columns at a time: they take the update of all before them, and then of one another. */
  #factorisePanel(s: number): boolean {
    const { firsts, rows: { starts }, offsets } = this.shape;
    const L = this.values.data;
    const pivots = this.#pivots.data;
    const first = firsts[s];
    const width = firsts[s + 1] - first;
    const height = starts[s + 1] - starts[s];
    for (let j = 0; j < width; j++) {
      const tile = j - j % TILE;
      if (j === tile && j > 0) this.#update(s, s, j, Math.min(j + TILE, width), j);
      const column = offsets[s] + j * (height + 1);
      for (let k = tile; k < j; k++) {
        const earlier = offsets[s] + k * (height + 1) + j;
        addRun(
          height - j,
          this.values,
          column + j,
          -L[earlier] * pivots[first + k],
          this.values,
          earlier,
        );
      }
      const pivot = L[column + j];
      const size = Math.abs(pivot);
      if (!(size > Number.EPSILON * Math.abs(pivots[first + j]) && size < Infinity)) return false;
      if (pivot < 0) this.negatives++;
      pivots[first + j] = pivot;
      const reciprocal = 1 / pivot;
      for (let i = j + 1; i < height; i++) L[column + i] *= reciprocal;
    }
    return true;
  }

  /** b ← L⁻¹b */
  #forward(b: Vector): void {
    const { firsts, rows: { starts, items }, diagonals } = this.shape;
    const L = this.values.data;
    const x = b.data;
    for (let s = 0; s + 1 < firsts.length; s++) {
      const end = starts[s + 1];
      if (isLarge(firsts[s + 1] - firsts[s], end - starts[s])) {
        this.#forwardDensely(s, b);
        continue;
      }
      for (let j = firsts[s]; j < firsts[s + 1]; j++) {
        const own = starts[s] + j - firsts[s];
        const column = diagonals[j] - own;
        const known = x[j];
        for (let at = own + 1; at < end; at++) x[items[at]] -= known * L[column + at];
      }
    }
  }

  /** b ← L⁻ᵀb */
  #backward(b: Vector): void {
    const { firsts, rows: { starts, items }, diagonals } = this.shape;
    const L = this.values.data;
    const x = b.data;
    for (let s = firsts.length - 2; s >= 0; s--) {
      const end = starts[s + 1];
      if (isLarge(firsts[s + 1] - firsts[s], end - starts[s])) {
        this.#backwardDensely(s, b);
        continue;
      }
      for (let j = firsts[s + 1] - 1; j >= firsts[s]; j--) {
        const own = starts[s] + j - firsts[s];
        const column = diagonals[j] - own;
        let sum = x[j];
        for (let at = own + 1; at < end; at++) sum -= L[column + at] * x[items[at]];
        x[j] = sum;
      }
    }
  }

  /** A large panel gathers its rows, so that the kernels can run down its columns. */
  #forwardDensely(s: number, b: Vector): void {
    const { firsts, rows: { starts, items }, offsets } = this.shape;
    const start = starts[s];
    const height = starts[s + 1] - start;
    const width = firsts[s + 1] - firsts[s];
    const x = b.data;

    const dense = this.#column.data;
    for (let i = 0; i < height; i++) dense[i] = x[items[start + i]];
    for (let j = 0; j < width; j++) {
      const below = offsets[s] + j * (height + 1) + j + 1;
      addRun(height - j - 1, this.#column, j + 1, -dense[j], this.values, below);
    }
    for (let i = 0; i < height; i++) x[items[start + i]] = dense[i];
  }

  #backwardDensely(s: number, b: Vector): void {
    const { firsts, rows: { starts, items }, offsets } = this.shape;
    const start = starts[s];
    const height = starts[s + 1] - start;
    const x = b.data;
    const dense = this.#column.data;
    for (let i = 0; i < height; i++) dense[i] = x[items[start + i]];
    for (let j = firsts[s + 1] - firsts[s] - 1; j >= 0; j--) {
      const below = offsets[s] + j * (height + 1) + j + 1;
      dense[j] -= dotOfRuns(height - j - 1, this.#column, j + 1, this.values, below);
      x[firsts[s] + j] = dense[j];
    }
  }
}
