import { blackBox, BlackBoxError, minimize, minimizeAsync } from "../../mod.ts";
import { tune } from "../../examples/workers/main.ts";
import { gains, simulate } from "../../examples/workers/simulation.ts";
import { assert, near, refuses } from "../support/assert.ts";
import { of, plainBanana, plainBananaGradient } from "../support/functions.ts";

Deno.test("a black box with a gradient stays in its bounds, with constraints and async too", async () => {
  const inside = (x) => {
    assert(x.every((value) => value >= 0 && value <= 0.5));
    return x;
  };
  const objective = blackBox(
    (x) => Promise.resolve(plainBanana(inside(x))),
    (x, out) => plainBananaGradient(inside(x), out),
  );
  const problem = { x0: [9, -9], objective, bounds: { lower: 0, upper: 0.5 } };
  near((await minimizeAsync(problem)).x, [0.5, 0.25]);
  const { x, status } = await minimizeAsync({
    ...problem,
    equalities: of((a, b) => a.square().sub(b).sub(0.1)),
  });
  assert.equal(status, "converged");
  near(x, [0.5, 0.15]);
});

Deno.test("a throw or a rejection keeps the best point", async () => {
  const cause = new Error("the mesh is broken");
  for (
    const [concurrency, fail] of [[1, () => {
      throw cause;
    }], [4, () => Promise.reject(cause)]]
  ) {
    const values = [];
    const objective = blackBox((x) =>
      values.length === 15 ? fail() : values[values.push(plainBanana(x)) - 1]
    );
    await assert.rejects(minimizeAsync({ x0: [-1.2, 1], objective }, { concurrency }), (error) => {
      assert(error instanceof BlackBoxError && error.cause === cause);
      assert.deepEqual([error.result.value, plainBanana(error.result.x)], [
        Math.min(...values),
        error.result.value,
      ]);
      return true;
    });
  }
});

Deno.test("the answer does not depend on the order in which calls finish", async () => {
  async function solve(delay) {
    let flying = 0;
    let most = 0;
    let count = 0;
    const objective = blackBox(async (x) => {
      most = Math.max(most, ++flying);
      for (let turns = delay(count++); turns > 0; turns--) await undefined;
      flying--;
      return plainBanana(x) + Math.cosh(x[2] - x[0]);
    });
    const { x, evaluations } = await minimizeAsync({ x0: [-1.2, 1, 3], objective }, {
      concurrency: 5,
    });
    assert.equal(most, 5);
    return [x, evaluations];
  }
  assert.deepEqual(await solve((k) => 1 + k * k % 17), await solve((k) => 20 - k % 20));
});

Deno.test("minimize refuses a promise, and points to minimizeAsync", () => {
  refuses(
    () => minimize({ x0: [0], objective: blackBox(() => Promise.reject(new Error())) }),
    /minimizeAsync/,
  );
});

Deno.test("the Web Workers example finds what one thread does", async () => {
  const { x, status } = await tune(3);
  assert.equal(status, "converged");
  near(x, minimize({ ...gains, objective: blackBox(simulate) }).x, 1e-4);
});
