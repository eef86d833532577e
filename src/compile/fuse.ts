/** Gathers stores into shared loops, and passes costly values from one loop to the next. */
import { product, rowMajorStrides } from "../tape/layout.ts";
import {
  bodyOf,
  type Expression,
  type Expressions,
  type Loop,
  stageAt,
  type Store,
} from "./expression.ts";
import { LARGEST_CACHE } from "./plan.ts";

/** A loop with this many stores takes no more, since a longer body only spills registers. */
const MAX_STORES = 48;
/** A loop whose body has this many expressions takes no more stores, for the same reason. */
const MAX_BODY = 600;
/** A value that costs this many additions is saved for a later loop, not computed again. */
const WORTH_SAVING = 12;

/** Whether a loop can share neither its stores nor its values with another. */
function standsAlone({ previous, repairs, isTiled = false, dims }: Loop): boolean {
  return previous !== undefined || repairs !== undefined || isTiled || dims.length === 0;
}

/** The fused loops, in an order in which they can run. */
export function fuseLoops(e: Expressions, single: readonly Loop[]): Loop[] {
  const loops: Loop[] = [];
  const open = new Map<string, { loop: Loop; body: Set<Expression> }>();
  for (const loop of single.toSorted((a, b) => a.time - b.time)) {
    if (standsAlone(loop)) {
      loops.push(loop);
      continue;
    }
    const key = `${loop.time}:${loop.dims}`;
    let group = open.get(key);
    if (!group || group.loop.stores.length >= MAX_STORES || group.body.size >= MAX_BODY) {
      group = { loop: { ...loop, stores: [] }, body: new Set() };
      open.set(key, group);
      loops.push(group.loop);
    }
    group.loop.stores.push(...loop.stores);
    for (const expression of bodyOf(loop.stores)) group.body.add(expression);
  }
  shareValues(e, loops);
  return loops;
}

/** Makes each loop load the costly values that an earlier loop over the same axes computes. */
function shareValues(e: Expressions, loops: readonly Loop[]): void {
  // For each stage and shape of loop, the costly expressions that earlier loops compute. Each has a
  // function that makes its loop save the value, and returns a load of what was saved.
  const shapes = new Map<string, Map<Expression, () => Expression>>();
  for (const loop of loops) {
    const { dims, stores } = loop;
    if (standsAlone(loop) || product(dims) > LARGEST_CACHE) continue;
    const key = `${stageAt(loop.time)}:${dims}`;
    const earlier = shapes.get(key) ?? new Map();
    shapes.set(key, earlier);
    const local = new Map<Expression, Expression>();
    const rewrite = (expression: Expression): Expression => {
      if (expression.cost < WORTH_SAVING) return expression;
      const known = local.get(expression) ?? earlier.get(expression)?.();
      if (known) return known;
      local.set(expression, e.rebuild(expression, expression.args.map(rewrite)));
      return local.get(expression)!;
    };
    stores.forEach((store, k) => {
      const index = store.index && rewrite(store.index);
      stores[k] = { ...store, value: rewrite(store.value), index };
    });
    for (const [expression, value] of local) {
      if (expression.varies !== 2 ** dims.length - 1) continue;
      let saved: Expression | undefined;
      earlier.set(expression, () => {
        saved ??= save(e, loop, value);
        return saved;
      });
    }
  }
}

function save(e: Expressions, loop: Loop, value: Expression): Expression {
  const buffer = e.buffer(product(loop.dims), loop.time);
  const strides = rowMajorStrides(loop.dims);
  loop.stores.push({ target: { buffer, strides, offset: 0 }, combine: "set", value });
  return e.load(buffer, strides, 0);
}

/** Joins accumulations into the same elements, so that each is read and written once. */
export function mergeStores(e: Expressions, stores: readonly Store[]): Store[] {
  const merged = new Map<string | Store, Store>();
  for (const store of stores) {
    const { target: { buffer, strides, offset }, combine, index } = store;
    if (combine === "set") {
      merged.set(store, store);
      continue;
    }
    const key = `${buffer.id}:${strides}:${offset}:${index?.id}`;
    const other = merged.get(key);
    merged.set(
      key,
      other ? { ...store, value: e.apply(combine, other.value, store.value) } : store,
    );
  }
  return [...merged.values()];
}
