/** The memory that compiled code and the solvers share, so that an iteration copies nothing. */
import { checkBytes, MAX_BYTES } from "../limits.ts";
import { PAGE } from "../wasm/module.ts";
import { type Kernels, kernelsFor, supportsWasm } from "./kernels.ts";

/**
 * Released heaps are kept for reuse, since each Wasm memory takes gigabytes of address space. One
 * that has used more than this many bytes is held only weakly, so that its memory can be freed.
 */
const POOLED_BYTES = 2 ** 25;
/** The most released heaps that are kept. */
const POOLED_HEAPS = 4;
/**
 * The bytes with which a heap starts. Once any memory has grown, V8 drops its optimised code, and
 * from then on checks at every use of a typed array that the buffer is still there. So the first
 * heap, which the pool hands out again and again, has room to spare. Others may be thousands.
 */
const INITIAL_BYTES = { first: POOLED_BYTES, later: 4 * PAGE };

/** Doubles in a heap. */
export class Vector {
  /** Replaced when the heap grows: do not hold it across anything that may allocate. */
  data: Float64Array;

  constructor(readonly heap: Heap, readonly address: number, readonly length: number) {
    this.data = heap.viewOf(this);
  }
}

export class Heap {
  static readonly #idle: Heap[] = [];
  /** The last large heap. Copying data into fresh pages takes several times as long as into its own. */
  static #large: WeakRef<Heap> | undefined;

  /** Absent where Wasm is forbidden. Each vector is then an array of its own. */
  readonly memory: WebAssembly.Memory | undefined;
  readonly kernels: Kernels | undefined;
  words: Int32Array = new Int32Array(0);
  #doubles: Float64Array = new Float64Array(0);
  #end = 0;
  /** Below this address, earlier users of the heap have left their numbers. */
  #dirty = 0;
  #vectors: Vector[] = [];
  /** Those of the last user. The next often asks for the same, and a view is dear to make. */
  #earlier: Vector[] = [];
  #spare = new Map<number, Vector[]>();
  #constants = new Map<Float64Array | number | "-0", number>();
  #isBrief = false;

  /**
   * A heap with nothing in it. Call `release` when done, or leave it to the garbage collector. Only
   * brief users share a large heap, since one that lasts would keep all of its memory.
   */
  static acquire({ isBrief = false }: { readonly isBrief?: boolean } = {}): Heap {
    const large = isBrief ? Heap.#large?.deref() : undefined;
    if (large) Heap.#large = undefined;
    const heap = large ?? Heap.#idle.pop() ?? new Heap({ wasm: supportsWasm() });
    heap.#isBrief = isBrief;
    return heap;
  }

  constructor({ wasm }: { wasm: boolean }) {
    this.memory = wasm ? tryMemory() : undefined;
    this.kernels = this.memory && kernelsFor(this.memory);
    if (this.memory) this.#rebind();
  }

  /** The bytes that have been reserved. */
  get used(): number {
    return this.#end;
  }

  /** Frees everything in the heap. Its vectors and programs must not be used again. */
  clear(): void {
    this.#dirty = Math.max(this.#dirty, this.#end);
    this.#end = 0;
    this.#earlier = this.#vectors;
    this.#vectors = [];
    // A cleared map stays among the long-lived objects, where it would keep its old entries alive.
    this.#spare = new Map();
    this.#constants = new Map();
  }

  release(): void {
    this.clear();
    if (!this.memory) return;
    if (this.#dirty > POOLED_BYTES) {
      if (this.#isBrief) Heap.#large = new WeakRef(this);
    } else if (Heap.#idle.length < POOLED_HEAPS) {
      Heap.#idle.push(this);
    }
  }

  /** Reserves room for `length` doubles, and returns its address. The room is not cleared. */
  reserve(length: number): number {
    const address = this.#end;
    const end = address + 16 * Math.ceil(length / 2);
    checkBytes(end);
    this.#end = end;
    const capacity = this.#doubles.byteLength;
    if (this.memory && end > capacity) {
      // Grow to four times the need: each growth costs a garbage collection, while pages that are
      // never touched cost nothing.
      this.memory.grow(Math.floor((Math.min(4 * end + PAGE, MAX_BYTES) - capacity) / PAGE));
      this.#rebind();
    }
    return address;
  }

  /** A vector of zeros. */
  vector(length: number): Vector {
    const spare = this.#spare.get(length)?.pop();
    const vector = spare ?? this.#vectorAt(this.reserve(length), length);
    if (!spare) this.#vectors.push(vector);
    // Fresh pages are zero already, and cost nothing until they are touched.
    if (spare || vector.address < this.#dirty) vector.data.fill(0);
    return vector;
  }

  /** Takes back vectors that are no longer used, so that the method `vector` can reuse them. */
  recycle(vectors: readonly Vector[]): void {
    for (const vector of vectors) {
      const spare = this.#spare.get(vector.length);
      if (spare) spare.push(vector);
      else this.#spare.set(vector.length, [vector]);
    }
  }

  /** The address of the one copy of constant data. */
  intern(data: Float64Array): number {
    return this.#constants.get(data) ?? this.#upload(data, data);
  }

  /** The address of two copies of a number, one for each SIMD lane. */
  internNumber(value: number): number {
    const key = Object.is(value, -0) ? "-0" : value;
    return this.#constants.get(key) ?? this.#upload(key, [value, value]);
  }

  viewOf({ address, length }: Vector): Float64Array {
    if (!this.memory) return new Float64Array(length);
    return this.#doubles.subarray(address / 8, address / 8 + length);
  }

  #vectorAt(address: number, length: number): Vector {
    const earlier = this.memory && this.#earlier[this.#vectors.length];
    const isSame = earlier && earlier.address === address && earlier.length === length;
    return isSame ? earlier : new Vector(this, address, length);
  }

  #upload(key: Float64Array | number | "-0", values: ArrayLike<number>): number {
    const address = this.reserve(values.length);
    this.#doubles.set(values, address / 8);
    this.#constants.set(key, address);
    return address;
  }

  #rebind(): void {
    this.#earlier = [];
    this.#doubles = new Float64Array(this.memory!.buffer);
    this.words = new Int32Array(this.memory!.buffer);
    for (const vector of this.#vectors) vector.data = this.viewOf(vector);
  }
}

let isFirstMemory = true;

/** A process that keeps thousands of problems alive can run out of address space for more. */
function tryMemory(): WebAssembly.Memory | undefined {
  const bytes = isFirstMemory ? INITIAL_BYTES.first : INITIAL_BYTES.later;
  isFirstMemory = false;
  try {
    return new WebAssembly.Memory({ initial: bytes / PAGE });
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}
