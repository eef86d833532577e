/**
 * Groups the variables so that one product with H and J gives all the columns of a group (Curtis,
 * Powell and Reid, 1974). Two variables can share a group unless an entry that is read from one is
 * in a row where the other has an entry too.
 */
import {
  counting,
  groupBy,
  inverseOf,
  lengthOfList,
  type Lists,
  ownersOf,
} from "../../linalg/lists.ts";

export interface Colouring {
  readonly count: number;
  /** The group of each variable. */
  readonly colours: Int32Array;
  /**
   * H is symmetric, so each entry is read once: from the column of the variable with the lower rank.
   * Those with the most neighbours rank first, so that a dense row of H is never read.
   */
  readonly ranks: Int32Array;
}

/** A pattern with this share of all entries counts as full. */
const FULL = 0.75;

/** `hessian` has the neighbours of each variable. `jacobian` has the rows that are read by columns. */
export function colour(hessian: Lists, jacobian: Lists): Colouring {
  const n = hessian.starts.length - 1;
  const order = groupBy(n + 1, counting(n).map((i) => n - lengthOfList(hessian, i))).items;
  const ranks = inverseOf(order);
  // The search takes n³ steps on a full pattern, where there is nothing to share.
  if (hessian.items.length >= FULL * n * n) return { count: n, colours: counting(n), ranks };
  const earlier = earlierNeighbours(hessian, ranks);
  const columns = groupBy(n, jacobian.items, ownersOf(jacobian));
  const colours = new Int32Array(n).fill(n);
  const barredFor = new Int32Array(n + 1).fill(-1);
  function bar({ starts, items }: Lists, row: number, variable: number): void {
    for (let at = starts[row]; at < starts[row + 1]; at++) barredFor[colours[items[at]]] = variable;
  }

  let count = 0;
  for (let rank = 0; rank < n; rank++) {
    const j = order[rank];
    bar(earlier, j, j);
    for (let at = hessian.starts[j]; at < hessian.starts[j + 1]; at++) {
      // Row i is read from column j if it ranks later, and otherwise from its own earlier neighbours.
      const i = hessian.items[at];
      bar(ranks[i] > rank ? hessian : earlier, i, j);
    }
    for (let at = columns.starts[j]; at < columns.starts[j + 1]; at++) {
      bar(jacobian, columns.items[at], j);
    }
    let free = 0;
    while (barredFor[free] === j) free++;
    colours[j] = free;
    count = Math.max(count, free + 1);
  }
  return { count, colours, ranks };
}

function earlierNeighbours({ starts, items }: Lists, ranks: Int32Array): Lists {
  const earlier = {
    starts: new Int32Array(starts.length),
    items: new Int32Array(items.length / 2),
  };
  let end = 0;
  for (let i = 0; i < ranks.length; i++) {
    for (let at = starts[i]; at < starts[i + 1]; at++) {
      if (ranks[items[at]] < ranks[i]) earlier.items[end++] = items[at];
    }
    earlier.starts[i + 1] = end;
  }
  return earlier;
}
