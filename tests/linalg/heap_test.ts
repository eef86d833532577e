import { ProblemError } from "../../mod.ts";
import { Heap } from "../../src/linalg/heap.ts";
import { Workspace } from "../../src/linalg/workspace.ts";
import { assert } from "../support/assert.ts";

const doubleAt = (heap, address) => new Float64Array(heap.memory.buffer)[address / 8];

for (const wasm of [true, false]) {
  const where = wasm ? "with Wasm" : "without Wasm";

  Deno.test(`vectors start at zero, never overlap, and survive growth, ${where}`, () => {
    const heap = new Heap({ wasm });
    const vectors = [1, 0, 3, 2, 7, 100_000, 5, 5_000_001].map((length, k) => {
      const vector = heap.vector(length);
      assert(vector.data.every((value) => value === 0));
      vector.data.fill(k + 1);
      return vector;
    });
    vectors.forEach(({ data, length, address }, k) => {
      assert.equal(data.length, length);
      assert.equal(address % 16, 0);
      assert(data.every((value) => value === k + 1));
    });
  });

  Deno.test(`a workspace's vectors are handed out again once, as zeros, ${where}`, () => {
    const heap = new Heap({ wasm });
    const workspace = new Workspace(heap);
    const contents = Float64Array.of(1, 2, 3);
    const used = workspace.vector(contents);
    assert.deepEqual(used.data, contents);
    workspace.release();
    workspace.release();
    assert.notEqual(heap.vector(2), used);
    assert.equal(heap.vector(3), used);
    assert.notEqual(heap.vector(3), used);
    assert.deepEqual([[...used.data], [...contents]], [[0, 0, 0], [1, 2, 3]]);
  });

  Deno.test(`more than the memory limit is refused, and the heap still works, ${where}`, () => {
    const heap = new Heap({ wasm });
    assert.throws(() => heap.vector(2 ** 28), ProblemError);
    assert.deepEqual([...heap.vector(2).data], [0, 0]);
  });
}

Deno.test("a heap that is used again shows nothing of its earlier users", () => {
  const heap = Heap.acquire();
  heap.vector(50).data.fill(7);
  heap.internNumber(3);
  heap.release();
  assert.equal(Heap.acquire(), heap);
  // A user that takes less must not make the heap forget what the first one wrote.
  heap.vector(2);
  heap.release();
  assert.equal(Heap.acquire(), heap);
  for (const length of [9, 80]) assert(heap.vector(length).data.every((value) => value === 0));
  assert.equal(doubleAt(heap, heap.internNumber(3)), 3);
  heap.release();
});

Deno.test("a large heap goes, cleared, to the next brief user and to no other", () => {
  const large = Heap.acquire({ isBrief: true });
  large.vector(5e6).data[4e6] = 7;
  large.release();
  const lasting = Heap.acquire();
  assert(lasting !== large);
  assert(Heap.acquire({ isBrief: true }) === large);
  assert(Heap.acquire({ isBrief: true }) !== large);
  assert.equal(large.vector(5e6).data[4e6], 0);
  lasting.release();
});

Deno.test("a constant is stored once, and the two zeros are kept apart", () => {
  const heap = Heap.acquire();
  for (const value of [0, -0, NaN, 1.5]) {
    const address = heap.internNumber(value);
    assert.equal(heap.internNumber(value), address);
    assert.deepEqual([doubleAt(heap, address), doubleAt(heap, address + 8)], [value, value]);
  }
  const data = Float64Array.of(4, 5, 6);
  const address = heap.intern(data);
  assert.equal(heap.intern(data), address);
  assert.deepEqual(data.map((_, i) => doubleAt(heap, address + 8 * i)), data);
  heap.release();
});
