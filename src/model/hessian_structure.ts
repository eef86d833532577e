/** Where a Hessian has entries, in what order to factorise it, and which products reveal it. */
import type { Envelope } from "../linalg/cholesky.ts";
import { reverseCuthillMcKee } from "../linalg/envelope_order.ts";
import type { Lists } from "../tape/sparsity.ts";

export interface Structure extends Envelope {
  /** The variable of each row of the envelope. */
  readonly variables: ArrayLike<number>;
  /** How many entries the envelope holds, and the multiplications of one factorisation. */
  readonly entries: number;
  readonly work: number;
  /** Sets of rows whose columns do not disturb one another, so that one product gives them all. */
  readonly groups: readonly (readonly number[])[];
  /** For each row i, the columns up to i that can have an entry. Without it, all of them. */
  readonly columns?: readonly (readonly number[])[];
}

export function denseStructure(order: number): Structure {
  const variables = [...new Array(order).keys()];
  return { ...envelopeOf(variables.map(() => 0)), variables, groups: variables.map((i) => [i]) };
}

export function sparseStructure(pattern: Lists): Structure {
  const neighbours = symmetrised(pattern);
  const variables = reverseCuthillMcKee(neighbours);
  const rows: number[] = new Array(variables.length);
  variables.forEach((variable, row) => rows[variable] = row);
  const adjacent = variables.map((variable) => neighbours[variable].map((other) => rows[other]));
  const columns = adjacent.map((list, i) => list.filter((j) => j <= i));
  const first = columns.map((list) => list.reduce((a, b) => Math.min(a, b)));
  return { ...envelopeOf(first), variables, columns, groups: colour(adjacent, columns) };
}

function envelopeOf(first: number[]) {
  let entries = 0;
  let work = 0;
  const start = first.map((left, i) => {
    work += (i - left + 1) ** 2 / 2;
    return (entries += i - left + 1) - i - 1;
  });
  return { order: first.length, first, start, entries, work };
}

/** Each variable's neighbours, itself included. */
function symmetrised({ starts, items }: Lists): number[][] {
  const lists = Array.from({ length: starts.length - 1 }, (_, i) => [i]);
  const seenBy = new Int32Array(lists.length).fill(-1);
  lists.forEach((list, i) => {
    for (let at = starts[i]; at < starts[i + 1]; at++) {
      list.push(items[at]);
      lists[items[at]].push(i);
    }
  });
  return lists.map((list, i) =>
    list.filter((j) => {
      const isNew = seenBy[j] !== i;
      seenBy[j] = i;
      return isNew;
    })
  );
}

/** Greedy colouring: row i may not join a group with an entry in any column that i is read from. */
function colour(adjacent: readonly number[][], columns: readonly number[][]): number[][] {
  const groups: number[][] = [];
  const groupOf = new Int32Array(adjacent.length);
  const barredFor: number[] = [];
  columns.forEach((list, i) => {
    for (const j of list) for (const k of adjacent[j]) if (k < i) barredFor[groupOf[k]] = i;
    while (barredFor[groupOf[i]] === i) groupOf[i]++;
    (groups[groupOf[i]] ??= []).push(i);
  });
  return groups;
}
