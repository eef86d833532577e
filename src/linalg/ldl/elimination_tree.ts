/**
 * The shape of a factor, found without forming it. The parent of a column in the elimination tree is
 * the first row below its diagonal that has an entry (Liu, 1990).
 */
import { inverseOf, type Lists } from "../lists.ts";

export const ROOT = -1;

/** Columns are numbered by their place in `order`, in which each subtree is a run that ends at its root. */
export interface EliminationTree {
  /** The row of the matrix that each column of the factor belongs to. */
  readonly order: Int32Array;
  /** The column of each row of the matrix. */
  readonly places: Int32Array;
  readonly parents: Int32Array;
  /** The entries of each column of the factor, the diagonal included. */
  readonly counts: Int32Array;
}

/** The tree for an order of elimination, which is rearranged in a way that changes no fill. */
export function eliminationTree(neighbours: Lists, given: Int32Array): EliminationTree {
  const givenParents = parentsOf(neighbours, given);
  const moves = postorder(givenParents);
  const order = new Int32Array(given.length);
  const parents = new Int32Array(given.length);
  for (let k = 0; k < given.length; k++) {
    order[moves[k]] = given[k];
    parents[moves[k]] = givenParents[k] === ROOT ? ROOT : moves[givenParents[k]];
  }
  const places = inverseOf(order);
  return { order, places, parents, counts: columnCounts(neighbours, order, places, parents) };
}

function parentsOf({ starts, items }: Lists, order: Int32Array): Int32Array {
  const places = inverseOf(order);
  const parents = new Int32Array(order.length).fill(ROOT);
  // Short cuts towards the root of each subtree so far.
  const ancestors = parents.slice();
  for (let k = 0; k < order.length; k++) {
    for (let at = starts[order[k]]; at < starts[order[k] + 1]; at++) {
      let column = places[items[at]];
      while (column !== ROOT && column < k) {
        const next = ancestors[column];
        ancestors[column] = k;
        if (next === ROOT) parents[column] = k;
        column = next;
      }
    }
  }
  return parents;
}

/** The new number of each node. Children keep their order, and the last comes just before its parent. */
function postorder(parents: Int32Array): Int32Array {
  const n = parents.length;
  const sizes = new Int32Array(n).fill(1);
  for (let k = 0; k < n; k++) if (parents[k] !== ROOT) sizes[parents[k]] += sizes[k];
  const moves = new Int32Array(n);
  // The highest number that is still free below each node.
  const free = new Int32Array(n);
  let freeForRoots = n - 1;
  for (let k = n - 1; k >= 0; k--) {
    const parent = parents[k];
    moves[k] = parent === ROOT ? freeForRoots : free[parent];
    free[k] = moves[k] - 1;
    if (parent === ROOT) freeForRoots -= sizes[k];
    else free[parent] -= sizes[k];
  }
  return moves;
}

/**
 * In nearly linear time (Gilbert, Ng and Peyton, 1994). Row i of the factor covers a subtree. Put +1
 * at each of its leaves, −1 where two leaves in a row meet, and −1 above i: then the sum below a
 * column is the number of rows that cover it.
 */
function columnCounts(
  { starts, items }: Lists,
  order: Int32Array,
  places: Int32Array,
  parents: Int32Array,
): Int32Array {
  const n = order.length;
  const counts = new Int32Array(n);
  const lastLeaves = new Int32Array(n).fill(ROOT);
  const firstDescendants = new Int32Array(n).fill(ROOT);
  const ancestors = new Int32Array(n).fill(ROOT);
  for (let j = 0; j < n; j++) {
    if (firstDescendants[j] === ROOT) {
      firstDescendants[j] = j;
      counts[j]++;
    }
    for (let at = starts[order[j]]; at < starts[order[j] + 1]; at++) {
      const i = places[items[at]];
      if (i < j || lastLeaves[i] >= firstDescendants[j]) continue;
      counts[j]++;
      if (lastLeaves[i] !== ROOT) counts[topOf(ancestors, lastLeaves[i])]--;
      lastLeaves[i] = j;
    }
    const parent = parents[j];
    if (parent === ROOT) continue;
    counts[parent] += counts[j] - 1;
    ancestors[j] = parent;
    if (firstDescendants[parent] === ROOT) firstDescendants[parent] = firstDescendants[j];
  }
  return counts;
}

/** The highest known ancestor of a node. The path to it is shortened for the next search. */
function topOf(ancestors: Int32Array, node: number): number {
  let top = node;
  while (ancestors[top] !== ROOT) top = ancestors[top];
  while (node !== top) {
    const next = ancestors[node];
    ancestors[node] = top;
    node = next;
  }
  return top;
}

/** The entries of the factor, and the multiplications and additions that make it. */
export function costOf({ counts }: EliminationTree): { entries: number; work: number } {
  let entries = 0;
  let work = 0;
  for (let j = 0; j < counts.length; j++) {
    entries += counts[j];
    work += counts[j] * counts[j];
  }
  return { entries, work };
}
