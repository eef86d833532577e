/** Linear constraints: checked, stored dense or sparse, and put on the tape. */
import { MAX_BYTES } from "../limits.ts";
import { ProblemError } from "../problem_error.ts";
import type { Node } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";
import { isList, isRecord } from "../describe.ts";
import { checkFields, checkLimits, refuse } from "./complaints.ts";
import { Form } from "./form.ts";

/** A matrix as its rows, end to end. */
interface Dense {
  readonly values: Float64Array;
}

/** A matrix as the row, column and value of each entry that is not zero. */
interface Sparse extends Dense {
  readonly rows: Float64Array;
  readonly columns: Float64Array;
}

/** `lower ≤ A x ≤ upper`. */
export interface Linear {
  readonly A: Dense | Sparse;
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

/** A row that has been checked. Without `columns`, it has a value for each variable. */
interface Row {
  readonly columns?: ArrayLike<number>;
  readonly values: ArrayLike<number>;
}

const EMPTY = new Float64Array(0);
const NONE: Linear = { A: { values: EMPTY }, lower: EMPTY, upper: EMPTY };

/** With more than this share of its entries filled, A multiplies faster as a dense matrix. */
const DENSE_SHARE = 0.25;

/** Each double of A is kept twice: on the tape, and in the memory of the compiled code. */
const BYTES_PER_NUMBER = 16;

export function checkLinear(linear: unknown, n: number): Linear {
  if (linear === undefined || linear === null) return NONE;
  checkFields("linear", linear, ["A", "lower", "upper"]);
  const { A } = linear;
  if (!Array.isArray(A)) refuse("linear.A", A, "Give a list of rows.");
  if (A.length && linear.lower === undefined && linear.upper === undefined) {
    refuse("linear", linear, "Give lower, upper or both: without them it constrains nothing.");
  }
  const rows: Row[] = [];
  let count = 0;
  const isDense = () => count > DENSE_SHARE * A.length * n;
  for (let i = 0; i < A.length; i++) {
    const field = `linear.A[${i}]`;
    const row = entriesOf(field, A[i], n);
    count += countEntries(field, row, n);
    rows.push(row as Row);
    checkRoom(isDense() ? A.length * n : 3 * count, A.length, n);
  }
  const form = new Form("linear", new Array(A.length));
  const lower = form.spread("linear.lower", linear.lower, -Infinity);
  const upper = form.spread("linear.upper", linear.upper, Infinity);
  checkLimits("linear", lower, upper, (i) => `[${i}]`);
  return { A: isDense() ? denseMatrix(rows, n) : sparseMatrix(rows, count), lower, upper };
}

/** Refuses an m × n matrix that is stored as more numbers than there is memory for. */
function checkRoom(numbers: number, m: number, n: number): void {
  if (BYTES_PER_NUMBER * numbers <= MAX_BYTES) return;
  throw new ProblemError(
    `linear.A is ${m} × ${n}, and its entries need more than the limit of 2 GiB of memory. ` +
      "Give fewer rows, or write a matrix that has a pattern as ops on x in inequalities.",
  );
}

/** Checks the entries of a row, and counts those that are not zero. */
function countEntries(
  field: string,
  { columns, values }: { columns?: ArrayLike<unknown>; values: ArrayLike<unknown> },
  n: number,
): number {
  let count = 0;
  for (let k = 0; k < values.length; k++) {
    const value = values[k];
    const column = columns ? columns[k] : k;
    if (typeof value !== "number" || !Number.isFinite(value)) {
      refuse(`${field}${columns ? ".values" : ""}[${k}]`, value, "Give a finite number.");
    }
    if (typeof column !== "number" || !Number.isInteger(column) || column < 0 || column >= n) {
      refuse(`${field}.columns[${k}]`, column, `Give an integer from 0 to ${n - 1}.`);
    }
    if (value !== 0) count++;
  }
  return count;
}

function entriesOf(field: string, row: unknown, n: number) {
  if (isList(row) && row.length === n) return { columns: undefined, values: row };
  if (!isRecord(row)) {
    refuse(field, row, `Give ${n} numbers, one for each variable, or { columns, values }.`);
  }
  checkFields(field, row, ["columns", "values"]);
  const { columns, values } = row;
  if (!isList(columns)) {
    refuse(`${field}.columns`, columns, "Give a list of indices into the flat x.");
  }
  if (!isList(values) || values.length !== columns.length) {
    refuse(`${field}.values`, values, `Give ${columns.length} numbers, one for each column.`);
  }
  return { columns, values };
}

function denseMatrix(rows: readonly Row[], n: number): Dense {
  const matrix = new Float64Array(rows.length * n);
  rows.forEach(({ columns, values }, i) => {
    if (!columns) return matrix.set(values, i * n);
    for (let k = 0; k < values.length; k++) matrix[i * n + columns[k]] += values[k];
  });
  return { values: matrix };
}

function sparseMatrix(rows: readonly Row[], count: number): Sparse {
  const vector = () => new Float64Array(count);
  const matrix = { rows: vector(), columns: vector(), values: vector() };
  let at = 0;
  rows.forEach(({ columns, values }, i) => {
    for (let k = 0; k < values.length; k++) {
      if (values[k] === 0) continue;
      matrix.rows[at] = i;
      matrix.columns[at] = columns ? columns[k] : k;
      matrix.values[at] = values[k];
      at++;
    }
  });
  return matrix;
}

/** A x, on the tape. */
export function linearProduct(t: Tape, { A, lower }: Linear, x: Node): Node {
  const m = lower.length;
  const n = x.size;
  if (A.values.length === 0) return t.fill(0, m);
  if ("rows" in A) {
    const terms = t.mul(t.data(A.values), t.gather(x, t.data(A.columns)));
    return t.scatter(m, terms, t.data(A.rows));
  }
  const layout = (...strides: number[]) => ({ dims: [m, n], strides, offset: 0 });
  return t.contract(m, t.data(A.values), x, [
    layout(n, 1),
    layout(0, 1),
    layout(1, 0),
  ]);
}
