/** An order of the rows of a sparse symmetric matrix that keeps its envelope thin. */

/** The neighbours of variable i are `items` from `starts[i]` up to `starts[i + 1]`. */
interface Graph {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

/** A variable with this many times the mean number of neighbours goes last, to keep the band thin. */
const CROWDED = 10;

/** Numbers the variables in reverse breadth-first order from an extremity, which makes a thin band. */
export function reverseCuthillMcKee({ starts, items }: Graph): Int32Array {
  const n = starts.length - 1;
  const crowded = CROWDED * starts[n] / n;
  const visits = new Int32Array(n);
  const order = new Int32Array(n);
  /**
   * Breadth first through the variables that have had fewer than `visit` visits. Its queue is
   * `order` from `head` on, and it returns where that ends.
   */
  function sweep(root: number, visit: number, head: number): number {
    let tail = head + 1;
    order[head] = root;
    visits[root] = visit;
    for (; head < tail; head++) {
      const i = order[head];
      for (let at = starts[i]; at < starts[i + 1]; at++) {
        if (visits[items[at]] >= visit) continue;
        visits[items[at]] = visit;
        order[tail++] = items[at];
      }
    }
    return tail;
  }
  const last: number[] = [];
  for (let i = 0; i < n; i++) if (starts[i + 1] - starts[i] > crowded) last.push(i);
  for (const i of last) visits[i] = 2;
  let placed = 0;
  for (let root = 0; root < n; root++) {
    if (visits[root] > 0) continue;
    const extremity = order[sweep(root, 1, placed) - 1];
    placed = sweep(extremity, 2, placed);
  }
  order.subarray(0, placed).reverse();
  order.set(last, placed);
  return order;
}
