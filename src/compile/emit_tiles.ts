/** Emits a product of two matrices, in the tiles of `tiling.ts`. */
import { Code, type Local } from "../wasm/code.ts";
import { multiplyAdd } from "../wasm/multiply_add.ts";
import { Control, F64X2, I32, Type, V128 } from "../wasm/opcodes.ts";
import type { Access, Loop } from "./expression.ts";
import type { Linker } from "./linker.ts";
import { writeLane, writePair } from "./memory.ts";
import { DEPTH, rowsOfTile, type Tiling, tilingOf, WIDEST } from "./tiling.ts";

export function emitTiles(linker: Linker, loop: Loop): Code {
  return new TileEmitter(linker, loop).code;
}

/** The addresses of the first elements of the parts of A, B and C that are being multiplied. */
interface Corner {
  readonly a: Local;
  readonly b: Local;
  readonly c: Local;
}

const range = (count: number) => Array.from({ length: count }, (_, k) => k);

class TileEmitter {
  readonly code: Code;
  readonly #tiling: Tiling;
  /** The address of a copy of one strip of B, whose rows are contiguous and hold whole pairs. */
  readonly #strip: number;
  /** How many terms the current pass adds. */
  readonly #depth: Local;

  constructor(linker: Linker, private readonly loop: Loop) {
    const code = new Code(loop.sweep ? [Type.i32] : []);
    this.code = code;
    this.#tiling = tilingOf(loop);
    this.#strip = linker.scratch(DEPTH * WIDEST);
    this.#depth = code.local(Type.i32);
    const { A, B, C, row, term, column } = this.#tiling;
    const [a, b, c] = [A, B, C].map(({ buffer, offset }) => {
      const address = linker.address(code, buffer, offset);
      return code.base(address).integer(address.offset).emit(I32.add).keep(Type.i32);
    });
    const outer = range(loop.dims.length).filter((k) => ![row, term, column].includes(k));
    if (loop.sweep) this.#nest(outer.slice(1), this.#moved({ a, b, c }, 0, 0, 1));
    else this.#nest(outer, { a, b, c });
  }

  #nest([axis, ...rest]: number[], corner: Corner): void {
    if (axis === undefined) return this.#passes(corner);
    this.#split(corner, axis, 1, (part) => this.#nest(rest, part));
  }

  /** The passes share their code, so the depth of each is known only when it runs. */
  #passes(corner: Corner): void {
    const { code } = this;
    const { term, column } = this.#tiling;
    const terms = this.loop.dims[term];
    const count = Math.ceil(terms / DEPTH);
    code.repeat(count, (pass) => {
      code.integer(DEPTH).integer(terms - (count - 1) * DEPTH);
      code.get(pass).integer(count - 1).emit(I32.less).emit(Control.select).set(this.#depth);
      const part = this.#moved(corner, term, pass, DEPTH);
      this.#split(part, column, WIDEST, (strip, columns) => this.#multiplyStrip(strip, columns));
    });
  }

  #multiplyStrip(corner: Corner, columns: number): void {
    this.#copyStrip(corner.b, columns);
    const { A, row, term } = this.#tiling;
    const height = rowsOfTile(columns);
    // As in `blocking.ts`, rows that are walked together lie far apart.
    const gap = A.strides[term] === 1 && Math.floor(this.loop.dims[row] / height) || 1;
    this.#split(corner, row, height, (tile, rows) => {
      const apart = rows === height ? gap : 1;
      this.#writeTile(tile.c, this.#sumTile(tile.a, rows, apart, columns), apart, columns);
    }, gap > 1 ? 1 : height);
  }

  /** With an odd number of columns, the last is copied twice. */
  #copyStrip(b: Local, columns: number): void {
    const { code } = this;
    const { B, column } = this.#tiling;
    const step = 8 * B.strides[column];
    this.#forEachTerm(B, b, columns, (from, to) => {
      for (let j = 0; j < columns; j += 2) {
        const first = { base: from, offset: j * step };
        code.get(to);
        if (j + 1 === columns) code.load(V128.loadSplat, first);
        else if (step === 8) code.load(V128.load, first);
        else code.get(from).load(V128.loadLow, first).access(V128.loadLane, (j + 1) * step, 1);
        code.access(V128.store, 8 * j);
      }
    });
  }

  /** The sums of a tile: for each row, its pairs of columns. */
  #sumTile(a: Local, rows: number, apart: number, columns: number): Local[][] {
    const { code } = this;
    const { A, row } = this.#tiling;
    const pairs = range(Math.ceil(columns / 2));
    const zero = code.double(0).emit(F64X2.splat).keep(Type.v128);
    const sums = range(rows).map(() => pairs.map(() => code.get(zero).keep(Type.v128)));
    this.#forEachTerm(A, a, columns, (inA, inStrip) => {
      const ofA: Local[] = [];
      for (const j of pairs) {
        const ofB = code.load(V128.load, { base: inStrip, offset: 16 * j }).keep(Type.v128);
        for (let i = 0; i < rows; i++) {
          const offset = 8 * i * apart * A.strides[row];
          ofA[i] ??= code.load(V128.loadSplat, { base: inA, offset }).keep(Type.v128);
          multiplyAdd(code, ofA[i], ofB, sums[i][j]).set(sums[i][j]);
        }
      }
    });
    return sums;
  }

  #writeTile(c: Local, sums: Local[][], apart: number, columns: number): void {
    const { code, loop: { stores: [{ combine }] } } = this;
    const { C: { strides }, row, column } = this.#tiling;
    sums.forEach((pairs, i) => {
      const at = (j: number) => ({
        base: c,
        offset: 8 * (i * apart * strides[row] + j * strides[column]),
      });
      for (let j = 0; j < columns; j += 2) {
        const lanes = Math.min(2, columns - j);
        if (strides[column] === 1 && lanes === 2) writePair(code, at(j), combine, pairs[j / 2]);
        else range(lanes).forEach((k) => writeLane(code, at(j + k), combine, pairs[j / 2], k));
      }
    });
  }

  /** Runs `body` for each term of the pass, with pointers into a matrix and into the strip. */
  #forEachTerm(
    matrix: Access,
    start: Local,
    columns: number,
    body: (inMatrix: Local, inStrip: Local) => void,
  ): void {
    const { code } = this;
    const bytes = 16 * Math.ceil(columns / 2);
    const inMatrix = code.get(start).keep(Type.i32);
    const inStrip = code.integer(this.#strip).keep(Type.i32);
    const end = code.get(this.#depth).integer(bytes).emit(I32.mul).get(inStrip).emit(I32.add)
      .keep(Type.i32);
    code.emit(Control.loop, Control.noResult);
    body(inMatrix, inStrip);
    code.increase(inMatrix, 8 * matrix.strides[this.#tiling.term]);
    code.increase(inStrip, bytes);
    code.get(inStrip).get(end).emit(I32.less).emit(Control.branchIf, 0).emit(Control.end);
  }

  /** Runs `body` for each run of `length` steps along an axis, and for the steps left over. */
  #split(
    corner: Corner,
    axis: number,
    length: number,
    body: (part: Corner, steps: number) => void,
    advance = length,
  ) {
    const { code } = this;
    const count = Math.floor(this.loop.dims[axis] / length);
    const rest = this.loop.dims[axis] % length;
    if (count > 0) code.repeat(count, (k) => body(this.#moved(corner, axis, k, advance), length));
    if (rest > 0) body(this.#moved(corner, axis, code.integer(count).keep(Type.i32), length), rest);
  }

  /** The corner that lies `counter` times `length` steps further along an axis. */
  #moved({ a, b, c }: Corner, axis: number, counter: Local, length: number): Corner {
    const { A, B, C } = this.#tiling;
    const move = (start: Local, { strides }: Access) =>
      this.code.get(counter).integer(8 * length * strides[axis]).emit(I32.mul).get(start)
        .emit(I32.add).keep(Type.i32);
    return { a: move(a, A), b: move(b, B), c: move(c, C) };
  }
}
