/** Enough for the smallest problems. */
const FIRST_SLOTS = 512;
/** A plain array is quicker to make than a typed one, up to this length. */
const PLAIN = 4096;

/** Hash-consing: a table that returns the one copy of each distinct item. */
export class Interner<T> {
  readonly #items: T[] = [];
  /** Open addressing. A slot is a hash and then its item's number, counted from 1, or two zeros. */
  #slots: number[] | Int32Array = new Array(2 * FIRST_SLOTS).fill(0);

  constructor(private readonly same: (a: T, b: T) => boolean) {}

  /** An earlier item that is the same as `item`, or else `item`, which is then kept. */
  intern(hash: number, item: T): T {
    const slots = this.#slots;
    const mask = slots.length - 2;
    hash &= 0x3fffffff;
    let at = 2 * hash & mask;
    for (; slots[at + 1] !== 0; at = at + 2 & mask) {
      if (slots[at] === hash && this.same(this.#items[slots[at + 1] - 1], item)) {
        return this.#items[slots[at + 1] - 1];
      }
    }
    slots[at] = hash;
    slots[at + 1] = this.#items.push(item);
    if (4 * this.#items.length > slots.length) this.#grow();
    return item;
  }

  #grow(): void {
    const old = this.#slots;
    const length = 4 * old.length;
    const slots = length <= PLAIN ? new Array(length).fill(0) : new Int32Array(length);
    const mask = slots.length - 2;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let at = 2 * old[from] & mask;
      while (slots[at + 1] !== 0) at = at + 2 & mask;
      slots[at] = old[from];
      slots[at + 1] = old[from + 1];
    }
    this.#slots = slots;
  }
}

/** Folds an integer into a hash. */
export function mix(hash: number, integer: number): number {
  hash = Math.imul(hash ^ integer, 0x9e3779b1);
  return hash ^ (hash >>> 15);
}

const double = new Float64Array(1);
const halves = new Int32Array(double.buffer);

export function mixDouble(hash: number, value: number): number {
  double[0] = value;
  return mix(mix(hash, halves[0]), halves[1]);
}
