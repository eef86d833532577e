/** Shapes a loop for the processor: which axis runs innermost, and register blocking. */
import {
  type Access,
  bodyOf,
  type Expression,
  type Expressions,
  type Loop,
  type Store,
} from "./expression.ts";
import { mergeStores } from "./fuse.ts";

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
  if (loop.previous || loop.dims.length === 0) return [loop];
  const body = bodyOf(loop.stores);
  const inner = innermostAxis(loop, body);
  const order = [...loop.dims.keys()].filter((k) => k !== inner).concat(inner);
  let loops = [loop];
  if (inner !== loop.dims.length - 1) {
    const permute = (list: readonly number[]) => order.map((k) => list[k]);
    const stores = reindex(e, loop.stores, (a) => ({ ...a, strides: permute(a.strides) }));
    loops = [{ ...loop, dims: permute(loop.dims), stores }];
  }
  // A repair starts from zeros, so it must stay one loop.
  if (!loop.repairs && body.length <= SMALL_BODY && loop.stores.length <= 2) {
    blockedAxes(loops[0]).forEach((axis, k) => {
      loops = loops.flatMap((piece) => unrollAndJam(e, piece, axis, BLOCKS[k]));
    });
  }
  return loops.map((piece) => ({ ...piece, stores: mergeStores(e, piece.stores) }));
}

/** The axis along which memory is cheapest to walk. */
function innermostAxis({ dims, stores }: Loop, body: readonly Expression[]): number {
  const costOf = (stride = 0) => stride === 0 ? 0 : stride === 1 ? 1 : Math.abs(stride) < 8 ? 2 : 6;
  const costs = dims.map((extent, k) => {
    let cost = LOOP_OVERHEAD / extent;
    for (const { access } of body) cost += costOf(access?.strides[k]);
    for (const { target } of stores) cost += 1.5 * costOf(target.strides[k]);
    return cost;
  });
  return costs.lastIndexOf(Math.min(...costs));
}

/** The outer axes to block: first one that is summed over, since that saves stores. */
function blockedAxes({ dims, stores }: Loop): number[] {
  if (stores.every((store) => store.combine === "set")) return [];
  const isSummed = (k: number) => Number(stores[0].target.strides[k] === 0);
  const outer = [...dims.keys()].slice(0, -1).reverse();
  return outer.sort((a, b) => isSummed(b) - isSummed(a)).slice(0, BLOCKS.length);
}

/**
 * Takes `factor` steps along an outer axis in one pass, and the steps left over in another loop.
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
  const stores = Array.from({ length: factor }, (_, k) => from(k, factor)).flat();
  const blocked = { ...loop, dims: loop.dims.with(axis, blocks), stores };
  if (rest === 0) return [blocked];
  return [blocked, { ...loop, dims: loop.dims.with(axis, rest), stores: from(blocks * factor, 1) }];
}

function reindex(e: Expressions, stores: readonly Store[], move: (a: Access) => Access): Store[] {
  const copies = new Map<Expression, Expression>();
  const copyOf = (expression: Expression) => copies.get(expression) ?? expression;
  for (const expression of bodyOf(stores)) {
    const moved = expression.op === "load" && move(expression.access!);
    copies.set(
      expression,
      moved
        ? e.load(moved.buffer, moved.strides, moved.offset)
        : e.rebuild(expression, expression.args.map(copyOf)),
    );
  }
  return stores.map(({ target, index, combine, value }) => ({
    target: move(target),
    index: index && copyOf(index),
    combine,
    value: copyOf(value),
  }));
}
