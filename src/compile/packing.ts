/**
 * A loop over all pairs of points walks the same column of coordinates again for each point. It
 * runs faster on a contiguous copy of that column, and on contiguous sums that are added in after.
 */
import {
  type Access,
  bodyOf,
  type Expressions,
  type Loop,
  reindex,
  type Store,
} from "./expression.ts";

/** A copy pays once its column is walked this many times. */
const REUSE = 16;

/** `loop` has its innermost axis last. `before` and `after` make the copies and add in the sums. */
export function packColumns(
  e: Expressions,
  loop: Loop,
): { before: Loop[]; packed: Loop; after: Loop[] } {
  const { dims, time, sweep } = loop;
  const length = dims.at(-1)!;
  const isColumn = ({ strides }: Access) =>
    Math.abs(strides.at(-1) ?? 0) > 1 && strides.slice(0, -1).every((stride) => stride === 0);
  const walks = dims.slice(0, -1).reduce((count, extent) => count * extent, 1);
  if (walks < REUSE || sweep) return { before: [], packed: loop, after: [] };

  const copying: Store[] = [];
  const adding: Store[] = [];
  const copies = new Map<Access, Access>();
  function copyOf(access: Access): [column: Access, copy: Access] {
    const buffer = e.buffer(length, time);
    copies.set(access, {
      buffer,
      strides: dims.map((_, k) => Number(k === dims.length - 1)),
      offset: 0,
    });
    return [{ ...access, strides: access.strides.slice(-1) }, { buffer, strides: [1], offset: 0 }];
  }
  const load = ({ buffer, strides, offset }: Access) => e.load(buffer, strides, offset);
  for (const { op, access } of bodyOf(loop.stores)) {
    if (op !== "load" || !isColumn(access!)) continue;
    const [column, copy] = copyOf(access!);
    copying.push({ target: copy, combine: "set", value: load(column) });
  }
  for (const { target, index, combine } of loop.stores) {
    if (combine !== "add" || index || !isColumn(target) || copies.has(target)) continue;
    const [column, sums] = copyOf(target);
    sums.buffer.initial = 0;
    adding.push({ target: column, combine, value: load(sums) });
  }
  const loopsOf = (stores: Store[]) =>
    stores.length ? [{ dims: [length], stores, time, previous: undefined }] : [];
  const stores = copies.size ? reindex(e, loop.stores, (a) => copies.get(a) ?? a) : loop.stores;
  return { before: loopsOf(copying), packed: { ...loop, stores }, after: loopsOf(adding) };
}
