/**
 * An order of elimination that keeps the factor sparse: approximate minimum degree (Amestoy, Davis
 * and Duff, 1996).
 *
 * Eliminating a row joins all its neighbours to one another. That clique is never written out: it is
 * kept as an _element_, a list of its members. So each row has a list of elements, and a list of the
 * neighbours that none of them covers.
 */
import { isRestDue, type Pausing } from "../../pausing.ts";
import { Integers, lengthOfList, type Lists } from "../lists.ts";

/** A row with more than this many times √n neighbours is dense. It goes last, and costs nothing here. */
const DENSE = 10;
const NONE = -1;

/** The rows in the order in which to eliminate them. Those in `first`, no two of them adjacent, lead. */
export function* minimumDegree(
  neighbours: Lists,
  first: Iterable<number> = [],
): Pausing<Int32Array> {
  const graph = new QuotientGraph(neighbours);
  for (const row of first) {
    if (graph.eliminate(row) && isRestDue()) yield;
  }
  while (graph.left > 0) {
    graph.eliminate(graph.queue.least());
    if (isRestDue()) yield;
  }
  return graph.finish();
}

/** The rows by their degree, in a doubly linked list for each degree. */
class DegreeQueue {
  readonly degrees: Int32Array;
  readonly #heads: Int32Array;
  readonly #next: Int32Array;
  readonly #previous: Int32Array;
  #least = 0;

  constructor(n: number) {
    this.degrees = new Int32Array(n);
    this.#heads = new Int32Array(n + 1).fill(NONE);
    this.#next = new Int32Array(n);
    this.#previous = new Int32Array(n);
  }

  add(row: number, degree: number): void {
    const head = this.#heads[degree];
    this.degrees[row] = degree;
    this.#next[row] = head;
    this.#previous[row] = NONE;
    if (head !== NONE) this.#previous[head] = row;
    this.#heads[degree] = row;
    if (degree < this.#least) this.#least = degree;
  }

  remove(row: number): void {
    const next = this.#next[row];
    const previous = this.#previous[row];
    if (next !== NONE) this.#previous[next] = previous;
    if (previous !== NONE) this.#next[previous] = next;
    else this.#heads[this.degrees[row]] = next;
  }

  least(): number {
    while (this.#heads[this.#least] === NONE) this.#least++;
    return this.#heads[this.#least];
  }
}

class QuotientGraph {
  /** How many rows are still to be eliminated, the dense ones aside. */
  left = 0;
  readonly queue: DegreeQueue;
  readonly #order = new Integers();
  readonly #dense: number[] = [];
  /** A row's list begins at `#starts`, with its elements and then its neighbours. It never grows. */
  readonly #lists: Int32Array;
  readonly #starts: Int32Array;
  readonly #elementEnds: Int32Array;
  readonly #ends: Int32Array;
  /** Rows with the same neighbours act as one. This is how many a row stands for, or 0 once it is gone. */
  readonly #weights: Int32Array;
  /** The rows that a row stands for, as a circular list. */
  readonly #twins: Int32Array;
  /** An element has the number of the row that made it. Its weight is 0 once another has absorbed it. */
  readonly #members = new Integers();
  readonly #memberStarts: Int32Array;
  readonly #memberEnds: Int32Array;
  readonly #elementWeights: Int32Array;
  /** The weight of each element's members that are outside the newest element. */
  readonly #outside: Int32Array;
  /** The last pivot whose element held each row, or whose members met each element. */
  readonly #touchedBy: Int32Array;
  /** Rows whose lists have the same hash, as linked lists. */
  readonly #buckets: Int32Array;
  readonly #nextInBucket: Int32Array;
  readonly #hashes: Int32Array;
  readonly #marks: Int32Array;
  #mark = 0;

  constructor(neighbours: Lists) {
    const n = neighbours.starts.length - 1;
    const array = (value = 0) => new Int32Array(n).fill(value);
    this.queue = new DegreeQueue(n);
    this.#lists = neighbours.items.slice();
    this.#starts = neighbours.starts;
    this.#elementEnds = neighbours.starts.slice(0, n);
    this.#ends = neighbours.starts.slice(1);
    this.#weights = array();
    this.#twins = array();
    this.#memberStarts = array();
    this.#memberEnds = array();
    this.#elementWeights = array();
    this.#outside = array();
    this.#touchedBy = array(NONE);
    this.#buckets = array(NONE);
    this.#nextInBucket = array();
    this.#hashes = array();
    this.#marks = array();
    for (let row = n - 1; row >= 0; row--) {
      const degree = lengthOfList(neighbours, row);
      this.#twins[row] = row;
      if (degree > DENSE * Math.sqrt(n)) {
        this.#dense.push(row);
        continue;
      }
      this.#weights[row] = 1;
      this.queue.add(row, degree);
      this.left++;
    }
  }

  /** False means that the row was dense, or had already gone. */
  eliminate(pivot: number): boolean {
    if (this.#weights[pivot] === 0) return false;
    this.queue.remove(pivot);
    this.#emit(pivot);
    this.#formElement(pivot);
    const from = this.#memberStarts[pivot];
    const to = this.#memberEnds[pivot];
    const members = this.#members.data;
    for (let at = from; at < to; at++) this.#discountElementsOf(members[at], pivot);
    for (let at = from; at < to; at++) this.#prune(members[at], pivot);
    for (let at = from; at < to; at++) this.#mergeTwinsOf(members[at]);
    this.#requeueMembers(pivot);
    return true;
  }

  finish(): Int32Array {
    for (const row of this.#dense.reverse()) this.#order.push(row);
    return this.#order.toArray();
  }

  /** Puts a row and its twins next in the order. */
  #emit(row: number): void {
    this.left -= this.#weights[row];
    this.#weights[row] = 0;
    let twin = row;
    do {
      this.#order.push(twin);
      twin = this.#twins[twin];
    } while (twin !== row);
  }

  /** The new element is the pivot's neighbours and the members of its elements, which it absorbs. */
  #formElement(pivot: number): void {
    const lists = this.#lists;
    this.#memberStarts[pivot] = this.#members.length;
    for (let at = this.#starts[pivot]; at < this.#elementEnds[pivot]; at++) {
      const element = lists[at];
      if (this.#elementWeights[element] === 0) continue;
      this.#elementWeights[element] = 0;
      this.#enlist(
        this.#members.data,
        this.#memberStarts[element],
        this.#memberEnds[element],
        pivot,
      );
    }
    this.#enlist(lists, this.#elementEnds[pivot], this.#ends[pivot], pivot);
    this.#memberEnds[pivot] = this.#members.length;
  }

  #enlist(rows: Int32Array, from: number, to: number, pivot: number): void {
    for (let at = from; at < to; at++) {
      const row = rows[at];
      if (this.#weights[row] === 0 || this.#touchedBy[row] === pivot) continue;
      this.#touchedBy[row] = pivot;
      this.#members.push(row);
      this.queue.remove(row);
    }
  }

  /** Takes a member of the new element off the weight that each of its other elements has outside. */
  #discountElementsOf(row: number, pivot: number): void {
    for (let at = this.#starts[row]; at < this.#elementEnds[row]; at++) {
      const element = this.#lists[at];
      if (this.#touchedBy[element] !== pivot) {
        this.#touchedBy[element] = pivot;
        this.#outside[element] = this.#elementWeights[element];
      }
      this.#outside[element] -= this.#weights[row];
    }
  }

  /** Drops from a member's list all that the new element covers, and bounds its degree outside that. */
  #prune(row: number, pivot: number): void {
    const lists = this.#lists;
    let end = this.#starts[row];
    let degree = 0;
    let hash = 0;
    for (let at = end; at < this.#elementEnds[row]; at++) {
      const element = lists[at];
      if (this.#outside[element] <= 0) this.#elementWeights[element] = 0;
      if (this.#elementWeights[element] === 0) continue;
      degree += this.#outside[element];
      hash += element;
      lists[end++] = element;
    }
    const elementEnd = end;
    for (let at = this.#elementEnds[row]; at < this.#ends[row]; at++) {
      const other = lists[at];
      if (this.#weights[other] === 0 || this.#touchedBy[other] === pivot) continue;
      degree += this.#weights[other];
      hash += other;
      lists[end++] = other;
    }
    // A row with nothing outside the new element makes no fill, and goes with the pivot.
    if (degree === 0) return this.#emit(row);
    lists[end] = lists[elementEnd];
    lists[elementEnd] = pivot;
    this.#elementEnds[row] = elementEnd + 1;
    this.#ends[row] = end + 1;
    this.queue.degrees[row] = Math.min(this.queue.degrees[row], degree);
    const bucket = hash % this.#buckets.length;
    this.#hashes[row] = bucket;
    this.#nextInBucket[row] = this.#buckets[bucket];
    this.#buckets[bucket] = row;
  }

  /** Merges the rows in a member's bucket that have the same lists, and empties the bucket. */
  #mergeTwinsOf(member: number): void {
    const next = this.#nextInBucket;
    const weights = this.#weights;
    if (weights[member] === 0) return;
    const head = this.#buckets[this.#hashes[member]];
    this.#buckets[this.#hashes[member]] = NONE;
    for (let row = head; row !== NONE && next[row] !== NONE; row = next[row]) {
      if (weights[row] === 0) continue;
      this.#mark++;
      for (let at = this.#starts[row]; at < this.#ends[row]; at++) {
        this.#marks[this.#lists[at]] = this.#mark;
      }
      for (let other = next[row]; other !== NONE; other = next[other]) {
        if (weights[other] === 0 || !this.#hasMarkedList(other, row)) continue;
        weights[row] += weights[other];
        weights[other] = 0;
        const after = this.#twins[row];
        this.#twins[row] = this.#twins[other];
        this.#twins[other] = after;
      }
    }
  }

  #hasMarkedList(row: number, marked: number): boolean {
    const starts = this.#starts;
    if (this.#ends[row] - starts[row] !== this.#ends[marked] - starts[marked]) return false;
    for (let at = starts[row]; at < this.#ends[row]; at++) {
      if (this.#marks[this.#lists[at]] !== this.#mark) return false;
    }
    return true;
  }

  /** Keeps the members that are left, each with its degree outside the element plus that inside. */
  #requeueMembers(pivot: number): void {
    const members = this.#members.data;
    const from = this.#memberStarts[pivot];
    let end = from;
    let total = 0;
    for (let at = from; at < this.#memberEnds[pivot]; at++) {
      if (this.#weights[members[at]] === 0) continue;
      total += this.#weights[members[at]];
      members[end++] = members[at];
    }
    for (let at = from; at < end; at++) {
      const row = members[at];
      const degree = Math.min(this.queue.degrees[row] + total, this.left) - this.#weights[row];
      this.queue.add(row, degree);
    }
    this.#memberEnds[pivot] = end;
    this.#members.length = end;
    this.#elementWeights[pivot] = total;
  }
}
