/** Many short lists of integers in two arrays, as the rows of a sparse matrix are kept. */

/** List i is `items` from `starts[i]` up to `starts[i + 1]`. */
export interface Lists {
  readonly starts: Int32Array;
  readonly items: Int32Array;
}

export function lengthOfList({ starts }: Lists, i: number): number {
  return starts[i + 1] - starts[i];
}

/** 0, 1, …, count − 1 */
export function counting(count: number): Int32Array {
  const numbers = new Int32Array(count);
  for (let i = 0; i < count; i++) numbers[i] = i;
  return numbers;
}

/** `count` lists, with `values[k]` in list `keys[k]`, in their order. By default the value is k. */
export function groupBy(count: number, keys: Int32Array, values?: Int32Array): Lists {
  return groupAll(count, [[keys, values]]);
}

/** Keys, and the values that go with them. */
export type Keyed = readonly [keys: Int32Array, values: Int32Array | undefined];

/** The same for several runs of keys, without the memory that joining them would take. */
export function groupAll(count: number, runs: readonly Keyed[]): Lists {
  const starts = new Int32Array(count + 1);
  for (const [keys] of runs) tally(starts, keys);
  accumulate(starts);
  const ends = starts.slice();
  const items = new Int32Array(starts[count]);
  for (const [keys, values] of runs) append(items, ends, keys, values);
  return { starts, items };
}

function tally(starts: Int32Array, keys: Int32Array): void {
  for (let k = 0; k < keys.length; k++) starts[keys[k] + 1]++;
}

function accumulate(starts: Int32Array): void {
  for (let i = 1; i < starts.length; i++) starts[i] += starts[i - 1];
}

function append(items: Int32Array, ends: Int32Array, keys: Int32Array, values?: Int32Array): void {
  for (let k = 0; k < keys.length; k++) items[ends[keys[k]]++] = values ? values[k] : k;
}

/** For each item, the list that holds it. */
export function ownersOf({ starts, items }: Lists): Int32Array {
  const owners = new Int32Array(items.length);
  for (let i = 0; i + 1 < starts.length; i++) {
    for (let at = starts[i]; at < starts[i + 1]; at++) owners[at] = i;
  }
  return owners;
}

export function concatenated(parts: readonly Int32Array[]): Int32Array {
  const whole = new Int32Array(parts.reduce((sum, part) => sum + part.length, 0));
  let end = 0;
  for (const part of parts) {
    whole.set(part, end);
    end += part.length;
  }
  return whole;
}

/** The permutation that undoes `permutation`. */
export function inverseOf(permutation: Int32Array): Int32Array {
  const inverse = new Int32Array(permutation.length);
  for (let k = 0; k < permutation.length; k++) inverse[permutation[k]] = k;
  return inverse;
}

/** A list of integers that grows. */
export class Integers {
  /** Replaced when the list grows. */
  data: Int32Array = new Int32Array(64);
  length = 0;

  push(value: number): void {
    if (this.length === this.data.length) this.reserve(1);
    this.data[this.length++] = value;
  }

  /** Makes room for `count` more, so that they can be written to `data`. */
  reserve(count: number): void {
    if (this.length + count <= this.data.length) return;
    const larger = new Int32Array(2 * (this.length + count));
    larger.set(this.data);
    this.data = larger;
  }

  toArray(): Int32Array {
    return this.data.slice(0, this.length);
  }
}
