/** Where a problem's derivatives have entries, which products give them, and how to factorise them. */
import { neighboursOf, type SymmetricPattern } from "../../linalg/ldl/pattern.ts";
import { Analysis } from "../../linalg/ldl/sparse_ldl.ts";
import {
  concatenated,
  counting,
  groupBy,
  Integers,
  lengthOfList,
  type Lists,
  ownersOf,
} from "../../linalg/lists.ts";
import { isRestDue, type Pausing } from "../../pausing.ts";
import { colour } from "./colouring.ts";

/** Below this work a factorisation is too quick for another order to be worth finding. */
const QUICK = 2e7;
/** An order that eliminates variables before their rows must save this factor, as it is less stable. */
const WORTH_MIXING = 5;

/** What the tape shows of H = ∇²(f + yᵀc) and of J, by rows. Fixed variables have no entries. */
export interface Patterns {
  readonly hessian: Lists;
  readonly jacobian: Lists;
  /** Whether neither matrix changes with x or y, as in a linear or a quadratic programme. */
  readonly isConstant: boolean;
  readonly isJacobianConstant: boolean;
}

/** The matrix [H Jᵀ; J 0]. Its entries are those of H off the diagonal, and then those of J by rows. */
export class Structure {
  readonly n: number;
  readonly m: number;
  readonly pattern: SymmetricPattern;
  readonly jacobian: Lists;
  readonly isConstant: boolean;
  readonly isJacobianConstant: boolean;
  /** For each variable: whether H has an entry in its row. */
  readonly isCurved: readonly boolean[];
  /** The number of the first entry of J. */
  readonly firstOfJacobian: number;
  /** The rows of J that are so long that each has a product with Jᵀ of its own. */
  readonly denseRows: readonly number[];
  /** The variables that share each product. */
  readonly groups: Lists;
  /** The entries that each product gives. An entry's column is in the group, and its row is read. */
  readonly entries: Lists;
  #freeAnalysis: Analysis | undefined;
  #analysis: Analysis | undefined;

  static *of(patterns: Patterns): Pausing<Structure> {
    const lower = lowerTriangle(patterns.hessian);
    if (isRestDue()) yield;
    return new Structure(patterns, lower);
  }

  private constructor(patterns: Patterns, lower: SymmetricPattern) {
    const { jacobian, isConstant, isJacobianConstant } = patterns;
    const n = lower.order;
    const longest = longestSparseRow(jacobian);
    const isDense = (row: number) => lengthOfList(jacobian, row) > longest;
    const { count, colours, ranks } = colour(neighboursOf(lower), without(jacobian, isDense));
    const { rows, columns } = lower;
    for (let k = 0; k < rows.length; k++) {
      const row = rows[k];
      if (ranks[row] > ranks[columns[k]]) continue;
      rows[k] = columns[k];
      columns[k] = row;
    }
    this.n = n;
    this.m = jacobian.starts.length - 1;
    this.jacobian = jacobian;
    this.isConstant = isConstant;
    this.isJacobianConstant = isJacobianConstant;
    this.isCurved = Array.from(counting(n), (i) => lengthOfList(patterns.hessian, i) > 0);
    this.firstOfJacobian = rows.length;
    this.denseRows = [...counting(this.m).filter(isDense)];
    this.pattern = {
      order: n + this.m,
      rows: concatenated([rows, ownersOf(jacobian).map((row) => n + row)]),
      columns: concatenated([columns, jacobian.items]),
    };
    const products = this.pattern.columns.map((column) => colours[column]);
    for (const row of this.denseRows) {
      products.fill(
        count,
        rows.length + jacobian.starts[row],
        rows.length + jacobian.starts[row + 1],
      );
    }
    this.groups = groupBy(count, colours);
    this.entries = groupBy(count + 1, products);
  }

  /** How many products give all the entries. */
  get products(): number {
    return this.groups.starts.length - 1 + this.denseRows.length;
  }

  /**
   * Eliminating the rows first leaves H + JᵀDJ, whose factorisation is as stable as Cholesky's. So
   * that order is taken unless it fills in far more, as it does when many rows are long.
   */
  *analysis(): Pausing<Analysis> {
    if (this.#analysis) return this.#analysis;
    const { n, m, pattern, jacobian } = this;
    const longest = Math.sqrt(QUICK / 1000);
    const rows = counting(m).filter((row) => lengthOfList(jacobian, row) <= longest).map((row) =>
      n + row
    );
    let best = yield* Analysis.of(pattern, rows);
    if (rows.length > 0 && best.work > QUICK && best.work > 1e3 * pattern.rows.length) {
      const mixed = yield* this.freeAnalysis();
      if (WORTH_MIXING * mixed.work < best.work) best = mixed;
    }
    this.#analysis = best;
    return best;
  }

  /** The order of minimum degree, in which rows and variables are treated alike. */
  *freeAnalysis(): Pausing<Analysis> {
    return this.#freeAnalysis ??= yield* Analysis.of(this.pattern);
  }
}

/** Every variable that is not fixed, in each of `count` rows. */
export function fullPattern(count: number, free: Int32Array): Lists {
  const starts = counting(count + 1).map((row) => row * free.length);
  return { starts, items: concatenated(new Array(count).fill(free)) };
}

/** Each pair of distinct variables that the pattern joins both ways, once. The rest is always zero. */
function lowerTriangle(hessian: Lists): SymmetricPattern {
  const { starts, items } = hessian;
  const order = starts.length - 1;
  const transposed = groupBy(order, items, ownersOf(hessian));
  const seenBy = new Int32Array(order).fill(-1);
  const rows = new Integers();
  const columns = new Integers();
  for (let i = 0; i < order; i++) {
    for (let at = transposed.starts[i]; at < transposed.starts[i + 1]; at++) {
      seenBy[transposed.items[at]] = i;
    }
    for (let at = starts[i]; at < starts[i + 1]; at++) {
      if (items[at] >= i || seenBy[items[at]] !== i) continue;
      rows.push(i);
      columns.push(items[at]);
    }
  }
  return { order, rows: rows.toArray(), columns: columns.toArray() };
}

/** A row of k entries needs k groups or more, or else one product of its own. This balances the two. */
function longestSparseRow(jacobian: Lists): number {
  const lengths = counting(jacobian.starts.length - 1).map((row) => lengthOfList(jacobian, row))
    .sort().reverse();
  let best = 0;
  for (let dense = 1; dense <= lengths.length; dense++) {
    if (dense + (lengths[dense] ?? 0) < best + (lengths[best] ?? 0)) best = dense;
  }
  return lengths[best] ?? 0;
}

/** The same lists, with some of them emptied. */
function without(lists: Lists, isLeftOut: (list: number) => boolean): Lists {
  const starts = new Int32Array(lists.starts.length);
  const items = new Int32Array(lists.items.length);
  let end = 0;
  for (let i = 0; i + 1 < starts.length; i++) {
    if (!isLeftOut(i)) {
      for (let at = lists.starts[i]; at < lists.starts[i + 1]; at++) items[end++] = lists.items[at];
    }
    starts[i + 1] = end;
  }
  return { starts, items: items.subarray(0, end) };
}
