/** Where a Hessian has entries, in what order to factorise it, and which products reveal it. */
import type { Envelope } from "../linalg/cholesky.ts";
import { reverseCuthillMcKee } from "../linalg/envelope_order.ts";
import type { Lists } from "../tape/sparsity.ts";
import { forEachIndex, type Pausing } from "../pausing.ts";

export interface Structure extends Envelope {
  /** The variable of each row of the envelope. */
  readonly variables: ArrayLike<number>;
  /** How many entries the envelope holds, and the multiplications of one factorisation. */
  readonly entries: number;
  readonly work: number;
  /** Sets of rows whose columns do not disturb one another, so that one product gives them all. */
  readonly groups: readonly (readonly number[])[];
  /** For each row i, the columns up to i that can have an entry. Without it, all of them. */
  readonly columns?: Lists;
}

export function denseStructure(order: number): Structure {
  const variables = [...new Array(order).keys()];
  return { ...envelopeOf(variables.map(() => 0)), variables, groups: variables.map((i) => [i]) };
}

export function* sparseStructure(pattern: Lists): Pausing<Structure> {
  const neighbours = yield* symmetrised(pattern);
  const variables = reverseCuthillMcKee(neighbours);
  const n = variables.length;
  const rows = new Int32Array(n);
  yield* forEachIndex(n, (row) => rows[variables[row]] = row);
  const adjacent = yield* collect(n, (add) => (i) => {
    forEachIn(neighbours, variables[i], (other) => add(i, rows[other]));
  });
  const first: number[] = [];
  const columns = yield* collect(n, (add) => (i) => {
    first[i] = i;
    forEachIn(adjacent, i, (j) => {
      if (j <= i) add(i, j);
      if (j < first[i]) first[i] = j;
    });
  });
  return { ...envelopeOf(first), variables, columns, groups: yield* colour(adjacent, columns) };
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

function forEachIn({ starts, items }: Lists, list: number, visit: (item: number) => void): void {
  for (let at = starts[list]; at < starts[list + 1]; at++) visit(items[at]);
}

/**
 * Makes n lists of what a pass over 0 to n − 1 adds to them. The pass runs twice: to count the
 * items, and then to store them.
 */
function* collect(
  n: number,
  pass: (add: (list: number, item: number) => void) => (i: number) => void,
): Pausing<Lists> {
  const starts = new Int32Array(n + 1);
  yield* forEachIndex(n, pass((list) => starts[list + 1]++));
  for (let i = 0; i < n; i++) starts[i + 1] += starts[i];
  const items = new Int32Array(starts[n]);
  const ends = starts.slice();
  yield* forEachIndex(n, pass((list, item) => items[ends[list]++] = item));
  return { starts, items };
}

/** Each variable's neighbours, itself included. */
function* symmetrised(pattern: Lists): Pausing<Lists> {
  const n = pattern.starts.length - 1;
  const repeated = yield* collect(n, (add) => (i) => {
    add(i, i);
    forEachIn(pattern, i, (j) => {
      add(i, j);
      add(j, i);
    });
  });
  return yield* collect(n, (add) => {
    const seenBy = new Int32Array(n).fill(-1);
    return (i) =>
      forEachIn(repeated, i, (j) => {
        if (seenBy[j] !== i) add(i, j);
        seenBy[j] = i;
      });
  });
}

/** Greedy colouring: row i may not join a group with an entry in any column that i is read from. */
function* colour(adjacent: Lists, columns: Lists): Pausing<number[][]> {
  const { starts, items } = adjacent;
  const groups: number[][] = [];
  const groupOf = new Int32Array(starts.length - 1);
  const barredFor = new Int32Array(starts.length).fill(-1);
  yield* forEachIndex(groupOf.length, (i) => {
    forEachIn(columns, i, (j) => {
      for (let at = starts[j]; at < starts[j + 1]; at++) {
        if (items[at] < i) barredFor[groupOf[items[at]]] = i;
      }
    });
    while (barredFor[groupOf[i]] === i) groupOf[i]++;
    (groups[groupOf[i]] ??= []).push(i);
  });
  return groups;
}
