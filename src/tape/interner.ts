/** Hash-consing: a table that returns the one copy of each distinct item. */
export class Interner<T> {
  readonly #items = new Map<number, T>();

  constructor(private readonly same: (a: T, b: T) => boolean) {}

  /** An earlier item that is the same as `item`, or else `item`, which is then kept. */
  intern(hash: number, item: T): T {
    for (let key = hash & 0x3fffffff;; key = (key + 0x1e3779b9) & 0x3fffffff) {
      const known = this.#items.get(key);
      if (known === undefined) {
        this.#items.set(key, item);
        return item;
      }
      if (this.same(known, item)) return known;
    }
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
