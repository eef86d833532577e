/**
 * A gradient such as Aᵀφ(Ax) reads its matrix twice. Where each row's work needs no other row, the
 * loops from the first product to the second take a block of rows at a time. The second then finds
 * the block in the cache, and the matrix crosses the memory bus once.
 */
import {
  type Access,
  bodyOf,
  type Buffer,
  type Expression,
  type Expressions,
  type Loop,
  operandsOf,
  reindex,
  stageAt,
} from "./expression.ts";

/** A matrix of more doubles than this does not stay in a core's own cache. */
export const LARGE = 2 ** 17;
/** About this many of them make a block. */
const BLOCK = 2 ** 14;
/** The rows of a block are a multiple of this, so that a product with a vector leaves none over. */
const GRAIN = 4;
/** The fewest rows that are worth a sweep. */
const FEWEST_ROWS = 48;

/** The same work, with the loops of each sweep side by side. `loops` are in the order of their times. */
export function formSweeps(e: Expressions, loops: readonly Loop[]): Loop[] {
  const candidates = loops.filter(({ dims, previous, repairs }) =>
    dims[0] >= FEWEST_ROWS && !previous && !repairs
  );
  const taken = new Set<Loop>();
  const sweeps = new Map<Loop, Loop[]>();
  let writers: Map<Buffer, Loop[]> | undefined;
  candidates.forEach((first, k) => {
    const matrix = first.dims.length > 1 && !taken.has(first) && largeMatrixOf(first);
    if (!matrix) return;
    writers ??= writersOf(loops);
    const later = candidates.slice(k).filter((loop) => !taken.has(loop));
    const members = membersOf(later, matrix, writers);
    if (members.length < 2 || members[0] !== first) return;
    for (const member of members) taken.add(member);
    sweeps.set(first, inBlocks(e, members, matrix));
  });
  return loops.flatMap((loop) => sweeps.get(loop) ?? (taken.has(loop) ? [] : [loop]));
}

/** What a loop reads from memory, and the scalars that it is given. */
function readsOf({ stores }: Loop): Expression[] {
  const body = bodyOf(stores);
  const operands = [...stores.flatMap(operandsOf), ...body.flatMap(({ args }) => args)];
  return operands.filter(({ access, varies }) => access || varies === 0);
}

function largeMatrixOf(loop: Loop): Access | undefined {
  return readsOf(loop).find(({ op, access }) =>
    op === "load" && access!.strides[0] * loop.dims[0] > LARGE && staysInRow(access!, loop)
  )?.access;
}

/** Whether step i along axis 0 touches only row i of a buffer, when the first stride is a row. */
function staysInRow({ strides, offset }: Access, { dims }: Loop, start = offset): boolean {
  let last = offset - start;
  for (let k = 1; k < strides.length; k++) last += (dims[k] - 1) * strides[k];
  return strides.every((stride) => stride >= 0) && last < strides[0];
}

function writersOf(loops: readonly Loop[]): Map<Buffer, Loop[]> {
  const writers = new Map<Buffer, Loop[]>();
  for (const loop of loops) {
    for (const { target: { buffer } } of loop.stores) {
      if (!writers.has(buffer)) writers.set(buffer, []);
      writers.get(buffer)!.push(loop);
    }
  }
  return writers;
}

/**
 * The loops that can run at the time of the first, up to the last that reads the matrix. All that
 * such a loop reads is ready by then, or is its own row of what earlier members write.
 */
function membersOf(loops: readonly Loop[], matrix: Access, writers: Map<Buffer, Loop[]>): Loop[] {
  const [{ time, dims: [rows] }] = loops;
  const members: Loop[] = [];
  function isAvailable({ op, access, time: ready }: Expression, loop: Loop): boolean {
    if (!access) return ready <= time;
    const { buffer, strides } = access;
    const producers = writers.get(buffer) ?? [];
    if (producers.every((producer) => producer.time < time)) return true;
    const isOwnRow = (target: Access, of: Loop) =>
      target.strides[0] === strides[0] && staysInRow(target, of, 0);
    return op === "load" && isOwnRow(access, loop) &&
      producers.every((producer) =>
        members.includes(producer) &&
        producer.stores.every(({ target, index }) =>
          target.buffer !== buffer || !index && isOwnRow(target, producer)
        )
      );
  }
  let count = 0;
  for (const loop of loops) {
    if (loop.dims[0] !== rows || stageAt(loop.time) !== stageAt(time)) continue;
    const reads = readsOf(loop);
    const overwrites = loop.stores.some((s) => s.combine === "set" && s.target.strides[0] === 0);
    if (overwrites || !reads.every((read) => isAvailable(read, loop))) continue;
    members.push(loop);
    const readsMatrix = reads.some(({ access }) =>
      access?.buffer === matrix.buffer && access.strides[0] === matrix.strides[0]
    );
    if (readsMatrix) count = members.length;
  }
  return members.slice(0, count);
}

/** A length within a factor of two of the `ideal`. One that divides the rows saves a second set of loops. */
function blockLength(rows: number, ideal: number): number {
  const longest = GRAIN * Math.ceil(2 * ideal / GRAIN);
  for (let length = longest; length >= ideal / 2 && length > 0; length -= GRAIN) {
    if (rows % length === 0) return length;
  }
  return GRAIN * Math.ceil(ideal / GRAIN);
}

/** The members over whole blocks, and then over the rows that are left. */
function inBlocks(e: Expressions, members: readonly Loop[], matrix: Access): Loop[] {
  const [{ time, dims: [rows] }] = members;
  const length = blockLength(rows, BLOCK / matrix.strides[0]);
  // One row is no matrix, so a block less is taken where only that would be left.
  const sweep = { blocks: Math.floor(rows / length) - Number(rows % length === 1) };
  const done = sweep.blocks * length;
  const blocks = members.map((loop): Loop => ({
    ...loop,
    time,
    sweep,
    dims: [sweep.blocks, length, ...loop.dims.slice(1)],
    stores: reindex(
      e,
      loop.stores,
      (a) => ({ ...a, strides: [length * a.strides[0], ...a.strides] }),
    ),
  }));
  const rest = members.map((loop): Loop => ({
    ...loop,
    time,
    dims: loop.dims.with(0, rows - done),
    stores: reindex(e, loop.stores, (a) => ({ ...a, offset: a.offset + done * a.strides[0] })),
  }));
  return done < rows ? [...blocks, ...rest] : blocks;
}
