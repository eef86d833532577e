/** The reads and writes of a loop's body, whose two lanes are two steps along its inner axis. */
import type { Address, Code, Local } from "../wasm/code.ts";
import { F64, F64X2, I32, Type, V128 } from "../wasm/opcodes.ts";
import { Cursors } from "./cursors.ts";
import type { Access, Combine, Expression, Loop } from "./expression.ts";
import { displacedAddress, type Linker } from "./linker.ts";

/** How many lanes hold steps of their own. With one, the second lane repeats the first. */
export type Width = 1 | 2;

/** Where a load, a lookup or a store goes. */
export interface Place {
  readonly access: Access;
  readonly displacement?: Expression;
}

/** How a value goes into its place. `sub` spares a negation before an `add`. */
type Writing = Combine | "sub";

export class Memory {
  readonly cursors: Cursors;
  /** The bit of `varies` for the inner axis. */
  readonly #inner: number;

  /** `values` holds what the loop has computed so far, and `body` is all that it will compute. */
  constructor(
    private readonly code: Code,
    private readonly linker: Linker,
    private readonly values: ReadonlyMap<Expression, Local>,
    { dims, stores }: Loop,
    body: readonly Expression[],
  ) {
    const accesses = body.flatMap(({ access }) => access ?? []).concat(stores.map((s) => s.target));
    for (const { buffer } of accesses) linker.address(code, buffer);
    this.cursors = new Cursors(code, linker, accesses.filter(moves));
    this.#inner = 1 << (dims.length - 1);
  }

  /** Whether the elements of the two lanes lie side by side. */
  isContiguous({ access, displacement }: Place): boolean {
    return access.strides.at(-1) === 1 && !(displacement && displacement.varies & this.#inner);
  }

  /**
   * Neighbouring columns, such as the x and y of a point, are read and written two at a time.
   * Returns the second of each such pair, by the first.
   */
  neighbours<T>(items: readonly T[], placeOf: (item: T) => Place): Map<T, T> {
    const seconds = new Map<T, T>();
    const waiting = new Map<string, T>();
    const apart = items.filter((item) => !this.isContiguous(placeOf(item)));
    for (const item of apart.sort((a, b) => placeOf(a).access.offset - placeOf(b).access.offset)) {
      const { access: { buffer, strides, offset }, displacement } = placeOf(item);
      const row = `${buffer.id}:${strides}:${displacement?.id}`;
      const first = waiting.get(`${row}:${offset - 1}`);
      if (first) seconds.set(first, item);
      if (first) waiting.delete(`${row}:${offset - 1}`);
      else waiting.set(`${row}:${offset}`, item);
    }
    return seconds;
  }

  read(place: Place, width: Width): Local {
    const { code } = this;
    const first = this.address(place, 0);
    if (width === 1) return code.load(V128.loadSplat, first).keep(Type.v128);
    if (this.isContiguous(place)) return code.load(V128.load, first).keep(Type.v128);
    const second = this.address(place, 1);
    return code.base(second).load(V128.loadLow, first).access(V128.loadLane, second.offset, 1)
      .keep(Type.v128);
  }

  /** The values at a place and at its neighbour. */
  readNeighbours(place: Place): Local[] {
    const [first, second] = [0, 1].map((lane) =>
      this.code.load(V128.load, this.address(place, lane)).keep(Type.v128)
    );
    return this.#transposed(first, second);
  }

  write(place: Place, combine: Writing, value: Local, width: Width): void {
    if (width === 2 && this.isContiguous(place)) {
      return writePair(this.code, this.address(place, 0), combine, value);
    }
    for (let lane = 0; lane < width; lane++) {
      writeLane(this.code, this.address(place, lane), combine, value, lane);
    }
  }

  writeNeighbours(place: Place, combine: Writing, value: Local, ofNeighbour: Local): void {
    this.#transposed(value, ofNeighbour)
      .forEach((pair, lane) => writePair(this.code, this.address(place, lane), combine, pair));
  }

  /** The address of one lane's element. */
  address({ access, displacement }: Place, lane: number): Address {
    const { code } = this;
    const start = moves(access)
      ? this.cursors.at(access, lane)
      : this.linker.address(code, access.buffer, access.offset);
    if (!displacement) return start;
    if (isStored(displacement)) code.load(I32.load, this.cursors.at(displacement.access!, lane));
    else code.get(this.values.get(displacement)!).emit(V128.extractI32, 2 * lane);
    return displacedAddress(code, start);
  }

  #transposed(first: Local, second: Local): Local[] {
    return [this.code.shuffle(first, second, 0, 2), this.code.shuffle(first, second, 1, 3)];
  }
}

export function writePair(code: Code, address: Address, combine: Writing, pair: Local): void {
  code.base(address);
  if (combine === "set") code.get(pair);
  else code.load(V128.load, address).get(pair).emit(F64X2[combine]);
  code.access(V128.store, address.offset);
}

export function writeLane(
  code: Code,
  address: Address,
  combine: Writing,
  pair: Local,
  lane: number,
): void {
  code.base(address);
  if (combine === "set") code.lane(pair, lane);
  else code.load(F64.load, address).lane(pair, lane).emit(F64[combine]);
  code.access(F64.store, address.offset);
}

function moves({ strides }: Access): boolean {
  return strides.some((stride) => stride !== 0);
}

/** A displacement that is in memory goes straight to an integer register, and never to a vector. */
export function isStored({ op, varies }: Expression): boolean {
  return op === "load" && varies !== 0;
}
