/**
 * PA = LU by Gaussian elimination with partial pivoting, on halves of the columns in turn (Toledo,
 * 1997). Matrices are stored by rows. A _factor_ has L and U in its first n² elements, and then the
 * row of A that each of its rows is.
 */
import { Block } from "./block.ts";
import type { Vector } from "./heap.ts";
import { halfOf, Multiplier, UNBLOCKED } from "./multiplier.ts";
import { TILE } from "./product_kernels.ts";
import { type Form, solveTriangular, substitute, UNIT_LOWER } from "./triangular.ts";
import type { Workspace } from "./workspace.ts";

const UPPER: Form = { triangle: "upper", isUnit: false };
const LOWER: Form = { triangle: "lower", isUnit: false };
const UNIT_UPPER: Form = { triangle: "upper", isUnit: true };

export class Lu {
  readonly #multiplier: Multiplier;
  /** The right-hand sides that are solved together. Too few to fill a tile go one at a time. */
  readonly #sides: Block;

  /** For matrices of order n, and `count` right-hand sides. */
  constructor(workspace: Workspace, private readonly n: number, count = 1) {
    const together = count < TILE.columns ? 1 : count;
    this.#multiplier = new Multiplier(workspace, n);
    this.#sides = new Block(workspace.vector(n * together), n, together);
  }

  /** A singular matrix gives NaN. */
  factorise(A: Vector, factor: Vector): void {
    const { n } = this;
    factor.data.set(A.data);
    for (let i = 0; i < n; i++) factor.data[n * n + i] = i;
    this.#eliminate(factor, 0, n);
  }

  /** out = A⁻¹B or A⁻ᵀB. It may be B itself. */
  solve(factor: Vector, B: Vector, out: Vector, { isTransposed }: { isTransposed: boolean }): void {
    const { n } = this;
    const { columns: width, vector: { data: x } } = this.#sides;
    const count = B.length / n;
    const F = new Block(factor, n, n, 0, isTransposed ? 1 : n, isTransposed ? n : 1);
    for (let first = 0; first < count; first += width) {
      for (let i = 0; i < n; i++) {
        const row = (isTransposed ? i : factor.data[n * n + i]) * count + first;
        for (let j = 0; j < width; j++) x[i * width + j] = B.data[row + j];
      }
      this.#solveTriangle(F, isTransposed ? LOWER : UNIT_LOWER);
      this.#solveTriangle(F, isTransposed ? UNIT_UPPER : UPPER);
      for (let i = 0; i < n; i++) {
        const row = (isTransposed ? factor.data[n * n + i] : i) * count + first;
        for (let j = 0; j < width; j++) out.data[row + j] = x[i * width + j];
      }
    }
  }

  #solveTriangle(T: Block, form: Form): void {
    if (this.#sides.columns === 1) substitute(T, form, this.#sides.vector);
    else solveTriangular(this.#multiplier, T, form, this.#sides);
  }

  /** Eliminates below the diagonal in the columns `from` up to `to`, and updates only those. */
  #eliminate(factor: Vector, from: number, to: number): void {
    const { n } = this;
    if (to - from <= UNBLOCKED) return eliminatePlainly(factor.data, n, from, to);
    const half = halfOf(to - from);
    const panel = new Block(factor, n, n).part(from, from, n - from, to - from);
    const [A11, A12, A21, A22] = panel.quarters(half);
    this.#eliminate(factor, from, from + half);
    solveTriangular(this.#multiplier, A11, UNIT_LOWER, A12);
    this.#multiplier.add(A22, -1, A21, A12);
    this.#eliminate(factor, from + half, to);
  }
}

function eliminatePlainly(F: Float64Array, n: number, from: number, to: number): void {
  for (let k = from; k < to; k++) {
    let best = k;
    for (let i = k + 1; i < n; i++) {
      if (Math.abs(F[i * n + k]) > Math.abs(F[best * n + k])) best = i;
    }
    if (best !== k) {
      for (let j = 0; j < n; j++) swap(F, k * n + j, best * n + j);
      swap(F, n * n + k, n * n + best);
    }
    const pivot = F[k * n + k] ||= NaN;
    for (let i = k + 1; i < n; i++) {
      const multiple = F[i * n + k] /= pivot;
      for (let j = k + 1; j < to; j++) F[i * n + j] -= multiple * F[k * n + j];
    }
  }
}

function swap(values: Float64Array, i: number, j: number): void {
  const kept = values[i];
  values[i] = values[j];
  values[j] = kept;
}
