/** The inner loops of a dense matrix product, in Wasm SIMD. Addresses and strides are in bytes. */
import { Code } from "../wasm/code.ts";
import { multiplyAdd } from "../wasm/multiply_add.ts";
import { Control, F64, F64X2, I32, Type, V128 } from "../wasm/opcodes.ts";

/** The tile of the result that is kept in registers: twelve pairs, of the sixteen that x86 has. */
export const TILE = { rows: 6, columns: 4 };

/** Copies `depth` groups of numbers to `out`. Groups are `along` apart, and their numbers `across`. */
export type PackKernel = (
  depth: number,
  out: number,
  source: number,
  along: number,
  across: number,
) => void;

/** Adds αAB to a tile whose rows are `stride` apart. A is packed by columns, and B by rows. */
export type TileKernel = (
  depth: number,
  a: number,
  b: number,
  tile: number,
  stride: number,
  alpha: number,
) => void;

export function packKernel(groupSize: number): Code {
  const code = new Code(new Array(5).fill(Type.i32));
  const [depth, out, source, along, across] = [0, 1, 2, 3, 4];
  code.emit(Control.loop, Control.noResult);
  const next = code.get(source).keep(Type.i32);
  for (let i = 0; i < groupSize; i++) {
    code.get(out).load(F64.load, { base: next, offset: 0 }).access(F64.store, 8 * i);
    code.get(next).get(across).emit(I32.add).set(next);
  }
  code.get(source).get(along).emit(I32.add).set(source);
  code.increase(out, 8 * groupSize);
  code.increase(depth, -1);
  return code.get(depth).emit(Control.branchIf, 0).emit(Control.end);
}

export function tileKernel(): Code {
  const code = new Code([...new Array(5).fill(Type.i32), Type.f64]);
  const [depth, a, b, tile, stride, alpha] = [0, 1, 2, 3, 4, 5];
  const offsets = Array.from({ length: TILE.columns / 2 }, (_, pair) => 16 * pair);
  const sums = Array.from({ length: TILE.rows }, () => offsets.map(() => code.local(Type.v128)));

  code.emit(Control.loop, Control.noResult);
  const pairs = offsets.map((offset) => code.load(V128.load, { base: b, offset }).keep(Type.v128));
  sums.forEach((row, i) => {
    const factor = code.load(V128.loadSplat, { base: a, offset: 8 * i }).keep(Type.v128);
    row.forEach((sum, j) => multiplyAdd(code, pairs[j], factor, sum).set(sum));
  });
  code.increase(a, 8 * TILE.rows);
  code.increase(b, 8 * TILE.columns);
  code.increase(depth, -1);
  code.get(depth).emit(Control.branchIf, 0).emit(Control.end);

  const factor = code.vector(F64X2.splat, alpha);
  for (const row of sums) {
    row.forEach((sum, j) => {
      const address = { base: tile, offset: offsets[j] };
      const old = code.load(V128.load, address).keep(Type.v128);
      code.store(V128.store, address, multiplyAdd(code, sum, factor, old).keep(Type.v128));
    });
    code.get(tile).get(stride).emit(I32.add).set(tile);
  }
  return code;
}
