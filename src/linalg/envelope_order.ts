/** Where a Hessian has entries, in what order to factorise it, and which products reveal it. */
import type { Envelope } from "./cholesky.ts";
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

/** A variable with this many times the mean number of neighbours goes last, to keep the band thin. */
const CROWDED = 10;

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
  return lists.map((list, i) => list.filter((j) => seenBy[j] !== i && (seenBy[j] = i, true)));
}

/** Numbers the variables in reverse breadth-first order from an extremity, which makes a thin band. */
function reverseCuthillMcKee(neighbours: readonly number[][]): number[] {
  const crowded = CROWDED * neighbours.reduce((sum, list) => sum + list.length, 0) /
    neighbours.length;
  const last = [...neighbours.keys()].filter((i) => neighbours[i].length > crowded);
  const visits = new Int32Array(neighbours.length);
  const order: number[] = [];
  for (const i of last) visits[i] = 2;
  /** Breadth first through the variables that have had fewer than `visit` visits. */
  function sweep(root: number, visit: number): number[] {
    const queue = [root];
    visits[root] = visit;
    for (const i of queue) {
      for (const j of neighbours[i]) {
        if (visits[j] < visit) {
          visits[j] = visit;
          queue.push(j);
        }
      }
    }
    return queue;
  }
  for (let root = 0; root < neighbours.length; root++) {
    if (visits[root] === 0) { for (const i of sweep(sweep(root, 1).at(-1)!, 2)) order.push(i); }
  }
  return order.reverse().concat(last);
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
