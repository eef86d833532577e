/** The scaled Hessian on the free variables, and factorisations of it with a shift. */
import { type Envelope, factorise, solveLower, solveUpper } from "./cholesky.ts";
import type { Vector } from "./heap.ts";

/** A symmetric matrix in an envelope, each of whose rows belongs to a variable. */
interface StoredMatrix {
  readonly structure: Envelope & {
    readonly variables: ArrayLike<number>;
    readonly entries: number;
  };
  readonly entries: Vector;
}

/** Where the vectors come from, and what interrupts long work. */
interface Host {
  vector(length?: number): Vector;
  readonly budget: { check(): void };
}

/** Factorising this many entries takes long enough to be worth a look at the clock. */
const LARGE = 1000;

export class FaceMatrix {
  order = 0;
  readonly first: number[];
  readonly start: number[];
  /** No eigenvalue is larger in magnitude than `norm`, and the least is at most `leastDiagonal`. */
  norm = 0;
  leastDiagonal = 0;
  /** The row of the whole matrix for each row of this one, and its scale. */
  readonly #rows: number[];
  readonly #scales: Vector;
  readonly #rowSums: Vector;
  readonly #entries: Vector;
  readonly #factor: Vector;
  #used = 0;

  constructor(private readonly model: Host, private readonly matrix: StoredMatrix) {
    const { order, entries } = matrix.structure;
    [this.first, this.start, this.#rows] = [0, 1, 2].map(() => new Array(order).fill(0));
    this.#scales = model.vector();
    this.#rowSums = model.vector();
    this.#entries = model.vector(entries);
    this.#factor = model.vector(entries);
  }

  /** Takes the rows and columns whose scale is not zero, and trims each row's leading zeros. */
  restrict(scales: Vector): void {
    const { structure, entries: { data: whole } } = this.matrix;
    const entries = this.#entries.data;
    const rows = this.#rows;
    const own = this.#scales.data;
    const sums = this.#rowSums.data;
    let order = 0;
    let used = 0;
    this.leastDiagonal = Infinity;
    for (let row = 0; row < structure.order; row++) {
      const scale = scales.data[structure.variables[row]];
      const from = structure.start[row];
      if (scale === 0) continue;
      const i = order++;
      rows[i] = row;
      own[i] = scale;
      sums[i] = 0;
      let left = i;
      while (left > 0 && rows[left - 1] >= structure.first[row]) left--;
      while (left < i && whole[from + rows[left]] === 0) left++;
      this.first[i] = left;
      this.start[i] = used - left;
      for (let j = left; j <= i; j++) {
        const entry = entries[used++] = whole[from + rows[j]] * scale * own[j];
        sums[i] += Math.abs(entry);
        if (j < i) sums[j] += Math.abs(entry);
      }
      this.leastDiagonal = Math.min(this.leastDiagonal, entries[used - 1]);
    }
    this.order = order;
    this.#used = used;
    this.norm = 0;
    for (let i = 0; i < order; i++) this.norm = Math.max(this.norm, sums[i]);
  }

  /** A ← B^(−½) A B^(−½), for B = floors + share · diag(A). `floors` is by variable. */
  normalise(floors: Vector, share: number): void {
    const entries = this.#entries.data;
    const factors = this.#rowSums.data;
    const { variables } = this.matrix.structure;
    this.leastDiagonal = Infinity;
    for (let i = 0; i < this.order; i++) {
      const diagonal = Math.abs(entries[this.start[i] + i]);
      factors[i] = 1 / Math.sqrt(floors.data[variables[this.#rows[i]]] + share * diagonal || 1);
      for (let j = this.first[i]; j <= i; j++) {
        entries[this.start[i] + j] *= factors[i] * factors[j];
      }
      this.#scales.data[i] *= factors[i];
      this.leastDiagonal = Math.min(this.leastDiagonal, entries[this.start[i] + i]);
    }
  }

  /** Factorises A + shift·I + share·diag(A), and tells whether that is positive definite. */
  factorise(shift: number, share = 0): boolean {
    if (this.#used > LARGE) this.model.budget.check();
    const factor = this.#factor.data;
    const entries = this.#entries.data;
    for (let k = 0; k < this.#used; k++) factor[k] = entries[k];
    for (let i = 0; i < this.order; i++) {
      factor[this.start[i] + i] += shift + share * entries[this.start[i] + i];
    }
    return factorise(this, this.#factor);
  }

  /** b ← L⁻¹b */
  solveLower(b: Vector): void {
    solveLower(this, this.#factor, b);
  }

  /** b ← (LLᵀ)⁻¹b */
  solve(b: Vector): void {
    solveLower(this, this.#factor, b);
    solveUpper(this, this.#factor, b);
  }

  /** A gradient in this matrix's variables, with zeros after them. */
  gather(gradient: Vector, out: Vector): void {
    const { variables } = this.matrix.structure;
    out.data.fill(0, this.order);
    for (let i = 0; i < this.order; i++) {
      out.data[i] = gradient.data[variables[this.#rows[i]]] * this.#scales.data[i];
    }
  }

  /** The magnitudes of a vector in this matrix's variables, by the problem's variables. */
  spread(z: Vector, out: Vector): void {
    const { variables } = this.matrix.structure;
    out.data.fill(0);
    for (let i = 0; i < this.order; i++) out.data[variables[this.#rows[i]]] = Math.abs(z.data[i]);
  }

  /** A step in the problem's variables. */
  scatter(step: Vector, out: Vector): void {
    const { variables } = this.matrix.structure;
    out.data.fill(0);
    for (let i = 0; i < this.order; i++) {
      out.data[variables[this.#rows[i]]] = step.data[i] * this.#scales.data[i];
    }
  }
}
