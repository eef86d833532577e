/** The inner loop of the factorisation, in Wasm SIMD: C ← C − A Wᵀ, for a C that is scattered. */
import { Code, type Local } from "../../wasm/code.ts";
import { multiplyAdd } from "../../wasm/multiply_add.ts";
import { Control, F64, F64X2, I32, Type, V128 } from "../../wasm/opcodes.ts";

/** The side of the tile of C that is kept in registers: eight pairs, of the sixteen that x86 has. */
export const TILE = 4;

/**
 * A has `height` rows and `depth` columns, each `stride` bytes after the last. W has `width` rows,
 * packed a tile at a time: for each column, the tile's four numbers. Entry (i, j) of C is at the
 * address `rows[i] + columns[j]`. All three are read up to the end of their last tile. Tiles above
 * the diagonal are left out.
 */
export type UpdateKernel = (
  height: number,
  width: number,
  depth: number,
  a: number,
  stride: number,
  w: number,
  rows: number,
  columns: number,
) => void;

export function updateKernel(): Code {
  const code = new Code(new Array(8).fill(Type.i32));
  const [height, width, depth, a, stride, w, rows, columns] = [0, 1, 2, 3, 4, 5, 6, 7];
  const copyOf = (local: Local) => code.get(local).keep(Type.i32);
  const isBelow = (counter: Local, limit: Local) => code.get(counter).get(limit).emit(I32.less);

  /** The sums of one tile, as two pairs for each column. It moves `packed` on to the next tile. */
  function multiplyTile(packed: Local): Local[] {
    const zero = () => code.double(0).emit(F64X2.splat).keep(Type.v128);
    const sums = Array.from({ length: 2 * TILE }, zero);
    const column = copyOf(a);
    const left = copyOf(depth);
    code.emit(Control.loop, Control.noResult);
    const pairs = [0, 16].map((offset) =>
      code.load(V128.load, { base: column, offset }).keep(Type.v128)
    );
    for (let j = 0; j < TILE; j++) {
      const factor = code.load(V128.loadSplat, { base: packed, offset: 8 * j }).keep(Type.v128);
      pairs.forEach((pair, half) => {
        const sum = sums[2 * j + half];
        multiplyAdd(code, pair, factor, sum).set(sum);
      });
    }
    code.get(column).get(stride).emit(I32.add).set(column);
    code.increase(packed, 8 * TILE);
    code.increase(left, -1);
    code.get(left).emit(Control.branchIf, 0).emit(Control.end);
    return sums;
  }

  function subtractTile(sums: Local[], columnMap: Local): void {
    const entryOf = (base: Local, k: number) =>
      code.load(I32.load, { base, offset: 4 * k }).keep(Type.i32);
    const offsets = [0, 1, 2, 3].map((i) => entryOf(rows, i));
    for (let j = 0; j < TILE; j++) {
      const start = entryOf(columnMap, j);
      offsets.forEach((offset, i) => {
        const address = {
          base: code.get(start).get(offset).emit(I32.add).keep(Type.i32),
          offset: 0,
        };
        code.base(address).load(F64.load, address).lane(sums[2 * j + (i >> 1)], i & 1);
        code.emit(F64.sub).access(F64.store, 0);
      });
    }
  }

  const i = code.integer(0).keep(Type.i32);
  code.while(() => isBelow(i, height), () => {
    const j = code.integer(0).keep(Type.i32);
    const packed = copyOf(w);
    const columnMap = copyOf(columns);
    code.increase(i, TILE);
    const hasTile = () => {
      isBelow(j, width);
      isBelow(j, i).emit(I32.and);
    };
    code.while(hasTile, () => {
      subtractTile(multiplyTile(packed), columnMap);
      code.increase(j, TILE);
      code.increase(columnMap, 4 * TILE);
    });
    code.increase(a, 8 * TILE);
    code.increase(rows, 4 * TILE);
  });
  return code;
}
