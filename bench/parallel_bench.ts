/** Pattern search on a black box that takes 20 ms, in 10 variables, with 1 and 8 calls in flight. */
import { blackBox, minimizeAsync } from "../mod.ts";
import { near } from "./near.ts";

const CENTER = Array.from({ length: 10 }, (_, i) => (i + 1) / 7);

function valley(x: Float64Array): number {
  const miss = CENTER.map((center, i) => x[i] - center);
  return miss.reduce(
    (sum, d, i) => sum + (i + 1) * Math.cosh(d) + (d - (miss[i + 1] ?? 0)) ** 2,
    0,
  );
}

const objective = blackBox((x) => new Promise((resolve) => setTimeout(resolve, 20, valley(x))));

for (const concurrency of [1, 8]) {
  Deno.bench({
    name: `concurrency ${concurrency}`,
    group: "20 ms black box",
    baseline: concurrency === 8,
    n: 1,
    warmup: 0,
    async fn() {
      near(
        (await minimizeAsync({ x0: CENTER.map(() => 0), objective }, { concurrency })).x,
        CENTER,
        1e-6,
      );
    },
  });
}
