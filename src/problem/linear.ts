/** Linear constraints: checked, kept sparse, and put on the tape. */
import type { Node } from "../tape/node.ts";
import type { Tape } from "../tape/tape.ts";
import { isList, isRecord } from "../describe.ts";
import { checkFields, checkLimits, refuse } from "./complaints.ts";
import { Form } from "./form.ts";

/** `lower ≤ A x ≤ upper`, with A as the row, column and value of each entry that is not zero. */
export interface Linear {
  readonly rows: number[];
  readonly columns: number[];
  readonly values: number[];
  readonly lower: Float64Array;
  readonly upper: Float64Array;
}

const EMPTY = new Float64Array(0);
const NONE: Linear = { rows: [], columns: [], values: [], lower: EMPTY, upper: EMPTY };

/** With more than this share of its entries filled, A multiplies faster as a dense matrix. */
const DENSE_SHARE = 0.25;

export function checkLinear(linear: unknown, n: number): Linear {
  if (linear === undefined || linear === null) return NONE;
  checkFields("linear", linear, ["A", "lower", "upper"]);
  const { A } = linear;
  const rows: number[] = [];
  const columns: number[] = [];
  const values: number[] = [];
  if (!Array.isArray(A)) refuse("linear.A", A, "Give a list of rows.");
  if (A.length && linear.lower === undefined && linear.upper === undefined) {
    refuse("linear", linear, "Give lower, upper or both: without them it constrains nothing.");
  }
  A.forEach((row: unknown, i) => {
    const field = `linear.A[${i}]`;
    const entries = entriesOf(field, row, n);
    for (let k = 0; k < entries.values.length; k++) {
      const value = entries.values[k];
      const column = entries.columns ? entries.columns[k] : k;
      if (typeof value !== "number" || !Number.isFinite(value)) {
        refuse(`${field}${entries.columns ? ".values" : ""}[${k}]`, value, "Give a finite number.");
      }
      if (typeof column !== "number" || !Number.isInteger(column) || column < 0 || column >= n) {
        refuse(`${field}.columns[${k}]`, column, `Give an integer from 0 to ${n - 1}.`);
      }
      if (value === 0) continue;
      rows.push(i);
      columns.push(column);
      values.push(value);
    }
  });
  const form = new Form("linear", new Array(A.length));
  const lower = form.flatten("linear.lower", linear.lower ?? -Infinity, -Infinity);
  const upper = form.flatten("linear.upper", linear.upper ?? Infinity, Infinity);
  checkLimits("linear", lower, upper, (i) => `[${i}]`);
  return { rows, columns, values, lower, upper };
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

function denseMatrix({ rows, columns, values, lower }: Linear, n: number): Float64Array {
  const matrix = new Float64Array(lower.length * n);
  values.forEach((value, k) => matrix[rows[k] * n + columns[k]] += value);
  return matrix;
}

/** A x, on the tape. */
export function linearProduct(t: Tape, linear: Linear, x: Node): Node {
  const m = linear.lower.length;
  const n = x.size;
  if (linear.values.length === 0) return t.fill(0, m);
  if (linear.values.length <= DENSE_SHARE * m * n) {
    const terms = t.mul(t.data(linear.values), t.gather(x, t.data(linear.columns)));
    return t.scatter(m, terms, t.data(linear.rows));
  }
  const layout = (...strides: number[]) => ({ dims: [m, n], strides, offset: 0 });
  return t.contract(m, t.data(denseMatrix(linear, n)), x, [
    layout(n, 1),
    layout(0, 1),
    layout(1, 0),
  ]);
}
