/** Shapes a loop for the processor: which axis runs innermost, and register blocking. */
import {
  type Access,
  bodyOf,
  type Expression,
  type Expressions,
  type Loop,
  reindex,
} from "./expression.ts";
import { mergeStores } from "./fuse.ts";
import { packColumns } from "./packing.ts";
import { LARGE } from "./sweeps.ts";

/**
 * Blocking copies a loop's body, and each copy needs registers. So only a body of at most this many
 * expressions, such as a matrix product's, is blocked.
 */
const SMALL_BODY = 8;
/** How many steps one pass takes along each blocked axis, in the order of `blockedAxes`. */
const BLOCKS = [4, 2];
/** What entering the inner loop costs, in loads. */
const LOOP_OVERHEAD = 12;

/** Loops with the effect of `loop`, each to be vectorised along its last axis. */
export function blockLoop(e: Expressions, loop: Loop): Loop[] {
  if (loop.previous || loop.isTiled || loop.dims.length === 0) return [loop];
  const body = bodyOf(loop.stores);
  const inner = innermostAxis(loop, body);
  const order = [...loop.dims.keys()].filter((k) => k !== inner).concat(inner);
  let loops: Loop[] = [{ ...loop, isProduct: isProduct(loop) }];
  if (inner !== loop.dims.length - 1) {
    const permute = (list: readonly number[]) => order.map((k) => list[k]);
    const stores = reindex(e, loop.stores, (a) => ({ ...a, strides: permute(a.strides) }));
    loops = [{ ...loops[0], dims: permute(loop.dims), stores }];
  }
  // A repair starts from zeros, so it must stay one loop.
  if (loop.repairs) return [{ ...loops[0], stores: mergeStores(e, loops[0].stores) }];
  const { before, packed, after } = packColumns(e, loops[0]);
  loops = [packed];
  if (body.length <= SMALL_BODY && loop.stores.length <= 2) {
    blockedAxes(loops[0]).forEach((axis, k) => {
      loops = loops.flatMap((piece) => unrollAndJam(e, piece, axis, BLOCKS[k]));
    });
  }
  const merged = loops.map((piece) => ({ ...piece, stores: mergeStores(e, piece.stores) }));
  return [...before, ...merged, ...after];
}

function isProduct({ stores }: Loop): boolean {
  return stores.every(({ combine, value }) =>
    combine === "add" && value.op === "mul" && value.args.some(({ op }) => op === "load")
  ) && bodyOf(stores).every(({ op }) => op === "load" || op === "mul");
}

/** The axis along which memory is cheapest to walk. */
function innermostAxis({ dims, stores, sweep }: Loop, body: readonly Expression[]): number {
  const costOf = (stride = 0) => stride === 0 ? 0 : stride === 1 ? 1 : Math.abs(stride) < 8 ? 2 : 6;
  const costs = dims.map((extent, k) => {
    let cost = sweep && k === 0 ? Infinity : LOOP_OVERHEAD / extent;
    for (const { access, args: [displacement] } of body) {
      if (access) cost += costOf(strideOf(access, displacement, k));
    }
    for (const { target, index } of stores) cost += 1.5 * costOf(strideOf(target, index, k));
    return cost;
  });
  return costs.lastIndexOf(Math.min(...costs));
}

/** A displacement that changes along an axis may jump anywhere. */
function strideOf({ strides }: Access, displacement: Expression | undefined, axis: number): number {
  return displacement && displacement.varies & 1 << axis ? Infinity : strides[axis];
}

/** The outer axes to block: first one that is summed over, since that saves stores. */
function blockedAxes({ dims, stores, sweep }: Loop): number[] {
  if (stores.every((store) => store.combine === "set")) return [];
  const isSummed = (k: number) => Number(stores[0].target.strides[k] === 0);
  const outer = [...dims.keys()].slice(sweep ? 1 : 0, -1).reverse();
  return outer.sort((a, b) => isSummed(b) - isSummed(a)).slice(0, BLOCKS.length);
}

/**
 * Takes `factor` steps along an outer axis in one pass, and the steps left over in another loop.
 * The rows of a large matrix that go together are far apart, so that each is one unbroken stream:
 * the processor cannot prefetch several that share a page.
 */
function unrollAndJam(e: Expressions, loop: Loop, axis: number, factor: number): Loop[] {
  const blocks = Math.floor(loop.dims[axis] / factor);
  const rest = loop.dims[axis] % factor;
  if (blocks === 0) return [loop];
  const from = (start: number, step: number) =>
    reindex(e, loop.stores, ({ buffer, strides, offset }) => ({
      buffer,
      strides: strides.with(axis, step * strides[axis]),
      offset: offset + start * strides[axis],
    }));
  const streams = bodyOf(loop.stores).some(({ access }) =>
    access && access.buffer.size > LARGE && access.strides.at(-1) === 1 && access.strides[axis] > 1
  );
  const copy = (k: number) => streams ? from(k * blocks, 1) : from(k, factor);
  const stores = Array.from({ length: factor }, (_, k) => copy(k)).flat();
  const blocked = { ...loop, dims: loop.dims.with(axis, blocks), stores };
  if (rest === 0) return [blocked];
  return [blocked, { ...loop, dims: loop.dims.with(axis, rest), stores: from(blocks * factor, 1) }];
}
