/** Sparse symmetric matrices: a diagonal, and a list of the entries on one side of it. */
import { products } from "../loops.ts";
import { groupAll, type Lists } from "../lists.ts";

/** Entry k is at (rows[k], columns[k]) and at its mirror image. No pair comes twice. */
export interface SymmetricPattern {
  readonly order: number;
  readonly rows: Int32Array;
  readonly columns: Int32Array;
}

export interface SymmetricValues {
  readonly diagonal: Float64Array;
  readonly entries: Float64Array;
}

/** The matrix as a graph: the neighbours of each row. */
export function neighboursOf({ order, rows, columns }: SymmetricPattern): Lists {
  return groupAll(order, [[rows, columns], [columns, rows]]);
}

/** out = Av */
export function symmetricProduct(
  { rows, columns }: SymmetricPattern,
  { diagonal, entries }: SymmetricValues,
  v: Float64Array,
  out: Float64Array,
): void {
  products(out, diagonal, v);
  // The entries of a row often come together, and their sum then stays in a register.
  let k = 0;
  while (k < rows.length) {
    const i = rows[k];
    const own = v[i];
    let sum = 0;
    for (; k < rows.length && rows[k] === i; k++) {
      sum += entries[k] * v[columns[k]];
      out[columns[k]] += entries[k] * own;
    }
    out[i] += sum;
  }
}
