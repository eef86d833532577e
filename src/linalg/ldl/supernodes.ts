/**
 * Where a factor keeps its entries. Neighbouring columns with nearly the same rows form a _supernode_,
 * which is stored as a dense panel, so that most of the work is products of small dense matrices.
 */
import { counting, groupBy, Integers, type Lists } from "../lists.ts";
import type { EliminationTree } from "./elimination_tree.ts";
import type { SymmetricPattern } from "./pattern.ts";

/** The most columns of a panel. A square block of this size stays in the processor's first cache. */
export const MAX_WIDTH = 48;

/** The share of zeros that a panel of some width may store. A narrow panel costs more than its zeros. */
const zerosAllowed = (width: number) => width <= 4 ? 0.5 : width <= 16 ? 0.25 : 0.08;

/** The most rows of a leaf. */
const LEAF_HEIGHT = 12;

export interface Supernodes {
  readonly order: number;
  /** Supernode s has the columns from `firsts[s]` up to `firsts[s + 1]`. */
  readonly firsts: Int32Array;
  /** The rows of each panel, in order. Its own columns come first. */
  readonly rows: Lists;
  /** Where each panel starts. It is stored by columns, each with a spare row. The last is the total. */
  readonly offsets: Int32Array;
  /** Where the diagonal entry of each column is. */
  readonly diagonals: Int32Array;
  /** For each supernode, the numbers of the updates that it gets from earlier ones. */
  readonly updates: Lists;
  /** For each update: the supernode that gives it. */
  readonly sources: Int32Array;
  /** For each update: the first of the source's rows that is a column of the receiver. */
  readonly sourceRows: Int32Array;
  /**
   * Whether each is a short single column that gets no update. Most columns of a KKT matrix are.
   * They go first, and send their own updates.
   */
  readonly isLeaf: Uint8Array;
  /** For each leaf in turn, and each pair of its rows below the diagonal: the entry that they update. */
  readonly leafTargets: Int32Array;
}

export function supernodesOf(neighbours: Lists, tree: EliminationTree): Supernodes {
  const firsts = partition(tree);
  return layOut(firsts, rowsOfPanels(neighbours, tree, firsts));
}

/** Those of a dense matrix, whose entry (i, j) is then at `diagonals[j] + i − j`. */
export function denseSupernodes(order: number): Supernodes {
  const count = Math.ceil(order / MAX_WIDTH);
  const firsts = counting(count + 1).map((s) => Math.min(order, s * MAX_WIDTH));
  const starts = new Int32Array(count + 1);
  const items = new Integers();
  for (let s = 0; s < count; s++) {
    for (let i = firsts[s]; i < order; i++) items.push(i);
    starts[s + 1] = items.length;
  }
  return layOut(firsts, { starts, items: items.toArray() });
}

/** Where each entry of a matrix goes in the panels. */
export function entryPlaces(
  { rows, columns }: SymmetricPattern,
  { places }: EliminationTree,
  { order, firsts, rows: panels, diagonals }: Supernodes,
): Int32Array {
  const columnOf = rows.map((row, k) => Math.min(places[row], places[columns[k]]));
  const byColumn = groupBy(order, columnOf);
  const positions = new Int32Array(order);
  const result = new Int32Array(rows.length);
  for (let s = 0; s + 1 < firsts.length; s++) {
    for (let at = panels.starts[s]; at < panels.starts[s + 1]; at++) {
      positions[panels.items[at]] = at;
    }
    for (let at = byColumn.starts[firsts[s]]; at < byColumn.starts[firsts[s + 1]]; at++) {
      const k = byColumn.items[at];
      const i = Math.max(places[rows[k]], places[columns[k]]);
      result[k] = diagonals[columnOf[k]] + positions[i] - positions[columnOf[k]];
    }
  }
  return result;
}

/**
 * A column joins the panel before it if it has all the rows of that, and few zeros come of it. A
 * parent has them, and so does a sibling that has every row of their parent.
 */
function partition({ parents, counts }: EliminationTree): Int32Array {
  const firsts = new Integers();
  let width = 0;
  let entries = 0;
  for (let j = 0; j < counts.length; j++) {
    width++;
    entries += counts[j];
    const stored = width * counts[j] + width * (width - 1) / 2;
    const isFullSibling = j > 0 && parents[j] >= 0 && parents[j - 1] === parents[j] &&
      counts[j] === counts[parents[j]] + 1;
    const joins = (parents[j - 1] === j || isFullSibling) && width <= MAX_WIDTH &&
      stored - entries <= zerosAllowed(width) * stored;
    if (joins) continue;
    firsts.push(j);
    width = 1;
    entries = counts[j];
  }
  firsts.push(counts.length);
  return firsts.toArray();
}

/** A panel has the rows of its own columns in the matrix, and those that its children pass up. */
function rowsOfPanels(neighbours: Lists, tree: EliminationTree, firsts: Int32Array): Lists {
  const count = firsts.length - 1;
  const owners = ownersOfColumns(firsts);
  const starts = new Int32Array(count + 1);
  const parents = new Int32Array(count);
  for (let s = 0; s < count; s++) {
    const last = firsts[s + 1] - 1;
    starts[s + 1] = starts[s] + last - firsts[s] + tree.counts[last];
    parents[s] = tree.parents[last] < 0 ? count : owners[tree.parents[last]];
  }
  const children = groupBy(count + 1, parents);
  const items = new Int32Array(starts[count]);
  const seenBy = new Int32Array(owners.length).fill(-1);
  for (let s = 0; s < count; s++) {
    let end = starts[s];
    const add = (row: number) => {
      if (row < firsts[s] || seenBy[row] === s) return;
      seenBy[row] = s;
      items[end++] = row;
    };
    for (let j = firsts[s]; j < firsts[s + 1]; j++) {
      const row = tree.order[j];
      add(j);
      for (let at = neighbours.starts[row]; at < neighbours.starts[row + 1]; at++) {
        add(tree.places[neighbours.items[at]]);
      }
    }
    for (let k = children.starts[s]; k < children.starts[s + 1]; k++) {
      const child = children.items[k];
      for (let at = starts[child]; at < starts[child + 1]; at++) add(items[at]);
    }
    sort(items, starts[s], end);
  }
  return { starts, items };
}

/** Most panels are short, and for those a view for the built-in sort costs more than sorting. */
function sort(items: Int32Array, from: number, to: number): void {
  if (to - from > MAX_WIDTH) {
    items.subarray(from, to).sort();
    return;
  }
  for (let k = from + 1; k < to; k++) {
    const item = items[k];
    let at = k;
    for (; at > from && items[at - 1] > item; at--) items[at] = items[at - 1];
    items[at] = item;
  }
}

function ownersOfColumns(firsts: Int32Array): Int32Array {
  const owners = new Int32Array(firsts[firsts.length - 1]);
  for (let s = 0; s + 1 < firsts.length; s++) {
    for (let j = firsts[s]; j < firsts[s + 1]; j++) owners[j] = s;
  }
  return owners;
}

function layOut(firsts: Int32Array, rows: Lists): Supernodes {
  const count = firsts.length - 1;
  const owners = ownersOfColumns(firsts);
  const offsets = new Int32Array(count + 1);
  const diagonals = new Int32Array(owners.length);
  const [receivers, sources, sourceRows] = [new Integers(), new Integers(), new Integers()];
  const isLeaf = new Uint8Array(count).fill(1);
  for (let s = 0; s < count; s++) {
    const width = firsts[s + 1] - firsts[s];
    const height = rows.starts[s + 1] - rows.starts[s];
    if (width > 1 || height > LEAF_HEIGHT) isLeaf[s] = 0;
    offsets[s + 1] = offsets[s] + width * (height + 1);
    for (let j = 0; j < width; j++) diagonals[firsts[s] + j] = offsets[s] + j * (height + 1) + j;
    for (let i = width; i < height; i++) {
      const at = rows.starts[s] + i;
      isLeaf[owners[rows.items[at]]] = 0;
      if (isLeaf[s] || owners[rows.items[at]] === owners[rows.items[at - 1]]) continue;
      receivers.push(owners[rows.items[at]]);
      sources.push(s);
      sourceRows.push(i);
    }
  }
  return {
    order: owners.length,
    firsts,
    rows,
    offsets,
    diagonals,
    updates: groupBy(count, receivers.toArray()),
    sources: sources.toArray(),
    sourceRows: sourceRows.toArray(),
    isLeaf,
    leafTargets: targetsOfLeaves({ firsts, rows, diagonals, isLeaf }, owners),
  };
}

function targetsOfLeaves(
  shape: Pick<Supernodes, "firsts" | "rows" | "diagonals" | "isLeaf">,
  owners: Int32Array,
): Int32Array {
  const { firsts, rows: { starts, items }, diagonals, isLeaf } = shape;
  const targets = new Integers();
  for (let s = 0; s < isLeaf.length; s++) {
    for (let at = starts[s] + 1; isLeaf[s] && at < starts[s + 1]; at++) {
      const column = items[at];
      const panel = owners[column];
      const own = starts[panel] + column - firsts[panel];
      let found = own;
      for (let below = at; below < starts[s + 1]; below++) {
        found = bisect(items, items[below], found, starts[panel + 1] - 1);
        targets.push(diagonals[column] + found - own);
      }
    }
  }
  return targets.toArray();
}

/** The place of an item that is in the sorted run from `low` to `high`. */
function bisect(items: Int32Array, item: number, low: number, high: number): number {
  while (items[low] !== item) {
    const middle = (low + high + 1) >> 1;
    if (items[middle] <= item) low = middle;
    else high = middle - 1;
  }
  return low;
}
