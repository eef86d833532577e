/** An order of the rows of a sparse symmetric matrix that keeps its envelope thin. */

/** A variable with this many times the mean number of neighbours goes last, to keep the band thin. */
const CROWDED = 10;

/** Numbers the variables in reverse breadth-first order from an extremity, which makes a thin band. */
export function reverseCuthillMcKee(neighbours: readonly number[][]): number[] {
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
