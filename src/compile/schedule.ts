/** Puts all the work in order, cuts it into functions, and finds a place for every buffer. */
import type { Stage } from "../tape/node.ts";
import {
  bodyOf,
  type Buffer,
  type Expression,
  type Loop,
  operandsOf,
  reachable,
  stageAt,
  startOf,
  type Store,
} from "./expression.ts";

/** Straight-line code is cut at this many tasks, since engines optimise long functions slowly. */
const TASKS_PER_FUNCTION = 400;

export type Task =
  | { readonly kind: "clear"; readonly buffer: Buffer; readonly from: number; readonly to: number }
  | { readonly kind: "scalar"; readonly expression: Expression }
  | { readonly kind: "store"; readonly store: Store };

/** One Wasm function: a nest of loops, or straight-line code. */
export type Routine =
  | { readonly stage: Stage; readonly loop: Loop; readonly tasks?: undefined }
  | { readonly stage: Stage; readonly tasks: Task[]; readonly loop?: undefined };

export interface Schedule {
  readonly routines: readonly Routine[];
  /** Where in the workspace each buffer starts, in doubles. */
  readonly places: ReadonlyMap<Buffer, number>;
  /** The same for the scalars that one routine computes and another reads. */
  readonly cells: ReadonlyMap<Expression, number>;
  readonly workspace: number;
}

/**
 * Whether an expression is a scalar that is computed once, in straight-line code. Constants and
 * loads are not: they are read wherever they are needed.
 */
function isComputedScalar({ varies, op }: Expression): boolean {
  return varies === 0 && op !== "constant" && op !== "load";
}

export function schedule(loops: readonly Loop[]): Schedule {
  const scalars = reachable(loops.flatMap((loop) => loop.stores.flatMap(operandsOf)))
    .filter(isComputedScalar).sort((a, b) => a.time - b.time);
  const routines: Routine[] = [];
  const cleared = new Set<Buffer>();
  function add(stage: Stage, task: Task): void {
    const last = routines.at(-1);
    if (last?.stage === stage && last.tasks && last.tasks.length < TASKS_PER_FUNCTION) {
      last.tasks.push(task);
    } else {
      routines.push({ stage, tasks: [task] });
    }
  }

  let next = 0;
  for (const [at, loop] of loops.entries()) {
    const stage = stageAt(loop.time);
    for (; next < scalars.length && scalars[next].time <= loop.time; next++) {
      const expression = scalars[next];
      add(stageAt(Math.max(expression.time, startOf(0))), { kind: "scalar", expression });
    }
    // Nothing may come between the loops of a sweep, so the first clears for them all.
    const stores = loop.sweep ? sweepFrom(loops, at).flatMap(({ stores }) => stores) : loop.stores;
    for (const { target: { buffer } } of stores) {
      if (buffer.initial === undefined || cleared.has(buffer)) continue;
      cleared.add(buffer);
      const first = firstAdditionOf(loop, buffer);
      const from = first?.target.offset ?? buffer.size;
      const to = first ? from + loop.dims[0] - loop.dims[0] % 2 : buffer.size;
      if (first) loop.stores[loop.stores.indexOf(first)] = { ...first, isFirst: true };
      if (from > 0) add(stage, { kind: "clear", buffer, from: 0, to: from });
      if (to < buffer.size) add(stage, { kind: "clear", buffer, from: to, to: buffer.size });
    }
    if (loop.dims.length === 0) add(stage, { kind: "store", store: loop.stores[0] });
    else routines.push({ stage, loop });
  }
  return { routines, ...allocate(routines) };
}

/**
 * The store whose pairs of elements need no clearing, in the loop that first adds to a buffer. It
 * must run along the buffer alone, or with only the neighbour that is handed to it.
 */
function firstAdditionOf({ dims, stores }: Loop, buffer: Buffer): Store | undefined {
  if (dims.length !== 1) return undefined;
  const own = stores.filter(({ target }) => target.buffer === buffer)
    .sort((a, b) => a.target.offset - b.target.offset);
  const fits = own.length <= 2 &&
    own.every(({ target, index, combine }, k) =>
      combine === "add" && !index && target.strides[0] === 1 &&
      target.offset === own[0].target.offset + k
    );
  return fits ? own[0] : undefined;
}

function sweepFrom(loops: readonly Loop[], first: number): Loop[] {
  let end = first;
  while (loops[end]?.sweep === loops[first].sweep) end++;
  return loops.slice(first, end);
}

/** The expressions that a routine evaluates or reads, and the buffers that it writes. */
function usesOf({ loop, tasks }: Routine): { reads: Expression[]; writes: Buffer[] } {
  const stores = loop?.stores.slice() ?? [];
  const computed = loop ? bodyOf(stores) : [];
  const writes: Buffer[] = [];
  for (const task of tasks ?? []) {
    if (task.kind === "clear") writes.push(task.buffer);
    else if (task.kind === "store") stores.push(task.store);
    else computed.push(task.expression);
  }
  for (const store of stores) writes.push(store.target.buffer);
  const reads = stores.flatMap(operandsOf);
  for (const expression of computed) reads.push(expression, ...expression.args);
  return { reads, writes };
}

/**
 * Gives a buffer's place to another once its last reader has run, unless a later stage reads it.
 */
function allocate(routines: readonly Routine[]): Omit<Schedule, "routines"> {
  const spans = new Map<Buffer, { first: number; last: number }>();
  const homes = new Map<Expression, number>();
  const cells = new Map<Expression, number>();
  let workspace = 0;
  // The loops of a sweep take turns, so they share one moment.
  let moment = 0;
  routines.forEach((routine, at) => {
    if (!routine.loop?.sweep || routine.loop.sweep !== routines[moment].loop?.sweep) moment = at;
    const touch = (buffer: Buffer) => {
      if (buffer.slot !== undefined || buffer.data) return;
      spans.set(buffer, { first: spans.get(buffer)?.first ?? moment, last: moment });
    };
    const { reads, writes } = usesOf(routine);
    writes.forEach(touch);
    for (const expression of reads) {
      if (expression.access) touch(expression.access.buffer);
      if (!isComputedScalar(expression)) continue;
      if (!homes.has(expression)) homes.set(expression, at);
      if (homes.get(expression) !== at && !cells.has(expression)) {
        cells.set(expression, workspace);
        workspace++;
      }
    }
  });

  const places = new Map<Buffer, number>();
  const released = new Map<number, { place: number; after: number }[]>();
  for (const [buffer, { first, last }] of spans) {
    const pool = released.get(buffer.size) ?? [];
    released.set(buffer.size, pool);
    const isTemporary = routines[first].stage === routines[last].stage;
    const free = isTemporary ? pool.findIndex(({ after }) => after < first) : -1;
    let place: number;
    if (free >= 0) {
      place = pool.splice(free, 1)[0].place;
    } else {
      // An even place aligns the buffer for loads of two doubles.
      place = workspace + workspace % 2;
      workspace = place + buffer.size;
    }
    places.set(buffer, place);
    if (isTemporary) pool.push({ place, after: last });
  }
  return { places, cells, workspace };
}
